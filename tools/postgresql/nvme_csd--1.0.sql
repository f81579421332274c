-- SPDX-License-Identifier: GPL-2.0

\echo Use "CREATE EXTENSION nvme_csd" to load this file. \quit

CREATE FUNCTION nvme_csd_why(regclass) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;

COMMENT ON FUNCTION nvme_csd_why(regclass) IS
'why the target cannot scan a table, or NULL if it can';

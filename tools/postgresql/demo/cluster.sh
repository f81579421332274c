# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A private server with the extension as it was built, for the demo, the tests and
# the benchmark.  It has no TCP port, and leaves the machine's own servers alone.

pg_source=$(realpath "${BASH_SOURCE[0]%/*}/..")
pg_staged=${CSD_BUILD:-$pg_source/../../build}/tools/postgresql/root
pg_bin=$("${PG_CONFIG:-pg_config}" --bindir)
pg_lib=$("${PG_CONFIG:-pg_config}" --pkglibdir)

# Debian's /usr/bin/psql is a Perl script, which is slow under emulation
PATH=$pg_bin:$PATH
unset "${!PG@}"

# pg_use DIRECTORY: one for the socket, the log and a copy of the extension, as the
# server's account may have no way into the checkout
pg_use()
{
	export PGHOST=$1 PGUSER=postgres PGDATABASE=postgres
	pg_as=()
	((EUID)) || pg_as=(setpriv --reuid nobody --regid nogroup --clear-groups)
	[[ ! -d $PGHOST/root ]] || return 0
	cp -r "$pg_staged" "$PGHOST/root"
	chmod -R a+rX "$PGHOST"
	((EUID)) || chown nobody "$PGHOST"
}

# pg_create DATA [INITDB-OPTION...]
pg_create()
{
	mkdir "$1"
	((EUID)) || chown nobody "$1"
	"${pg_as[@]}" env -C / initdb -U postgres -A trust -E UTF8 --locale C --no-sync \
		--wal-segsize 1 "${@:2}" "$1" >/dev/null
}

# pg_start DATA [SETTING=VALUE...]
pg_start()
{
	pg_data=$1
	printf '%s\n' "listen_addresses=''" "unix_socket_directories='$PGHOST'" \
		"extension_destdir='$PGHOST/root'" "dynamic_library_path='$PGHOST/root$pg_lib:\$libdir'" \
		shared_preload_libraries=nvme_csd autovacuum=off jit=off timezone=UTC \
		"${@:2}" >"$pg_data/postgresql.auto.conf"
	"${pg_as[@]}" env -C / pg_ctl -s -D "$pg_data" -l "$PGHOST/log" -t 300 start ||
		{ cat "$PGHOST/log" >&2; return 1; }
}

# pg_stop MODE
pg_stop()
{
	[[ ! -e ${pg_data-/nonexistent}/postmaster.pid ]] ||
		"${pg_as[@]}" env -C / pg_ctl -s -D "$pg_data" -m "$1" -t 300 stop
}

# sql [PSQL-OPTION...]: prints bare values, and stops at an error
sql()
{
	psql -XqAt -v ON_ERROR_STOP=1 "$@"
}

# pg_mount DISK DIRECTORY NODE...: mounts what make-image made, and gives the
# server the least access that it needs
pg_mount()
{
	mkdir -p "$2"
	mount -o noatime "$1" "$2"
	[[ $(stat -c %U "$2/data") == nobody ]] || chown -R nobody "$2/data"
	chgrp nogroup "$1" "${@:3}"
	chmod 640 "$1"
	chmod 660 "${@:3}"
}

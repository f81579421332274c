// SPDX-License-Identifier: GPL-2.0
/* The Identify data that NVMe 2.0 requires, for a drive that may lack it */
#include <linux/unaligned.h>

#include "../core/command.h"
#include "../core/drive.h"
#include "../core/task.h"
#include "../reach/reach.h"
#include "passthru.h"

/* Sends the host's command to the drive, as a request for @cns. */
static u16 nvmet_csd_drive_identify(struct nvmet_req *req, u8 cns, void *data)
{
	struct nvme_command cmd = {
		.identify.opcode	= nvme_admin_identify,
		.identify.nsid		= req->cmd->identify.nsid,
		.identify.cns		= cns,
	};

	return nvmet_csd_drive_admin(req, &cmd, data, NVME_IDENTIFY_DATA_SIZE);
}

static u16 nvmet_csd_make_ns_indep(struct nvmet_req *req, void *data)
{
	struct nvme_id_ns *ns __free(kfree) = kzalloc(sizeof(*ns), GFP_KERNEL);
	struct nvme_id_ns_cs_indep *id = data;
	u16 status;

	if (!ns)
		return nvmet_csd_no_memory(req);
	status = nvmet_csd_drive_identify(req, NVME_ID_CNS_NS, ns);
	if (status || !ns->ncap)
		return status;

	id->nmic = ns->nmic;
	id->fpi = ns->fpi;
	id->anagrpid = ns->anagrpid;
	id->nsattr = ns->nsattr;
	id->nvmsetid = ns->nvmsetid;
	id->endgid = ns->endgid;
	id->nstat = NVME_NSTAT_NRDY;
	return NVME_SC_SUCCESS;
}

/* Fills in the zeroed @data for a drive that does not know the CNS. */
static u16 nvmet_csd_stand_in(struct nvmet_req *req, void *data)
{
	switch (req->cmd->identify.cns) {
	case NVME_ID_CNS_NS_ACTIVE_LIST_CS:
		/* Such a drive has no command set but NVM. */
		return nvmet_csd_drive_identify(req, NVME_ID_CNS_NS_ACTIVE_LIST, data);
	case NVME_ID_CNS_NS_CS_INDEP:
		return nvmet_csd_make_ns_indep(req, data);
	default:
		/* Zeroes report no limit, and no extended format. */
		return NVME_SC_SUCCESS;
	}
}

static u16 nvmet_csd_passthru_identify(struct nvmet_req *req)
{
	void *data __free(kfree) = NULL;
	struct nvme_id_ns_cs_indep *indep;
	u16 status;

	status = nvmet_csd_check_transfer(req, NVME_IDENTIFY_DATA_SIZE, CSD_AT(dptr));
	if (status)
		return status;
	data = kzalloc(NVME_IDENTIFY_DATA_SIZE, GFP_KERNEL);
	if (!data)
		return nvmet_csd_no_memory(req);

	status = nvmet_csd_drive_identify(req, req->cmd->identify.cns, data);
	if (nvmet_csd_drive_lacks(status)) {
		memset(data, 0, NVME_IDENTIFY_DATA_SIZE);
		status = nvmet_csd_stand_in(req, data);
	}
	if (status) {
		req->error_loc = CSD_AT(nsid);
		return status;
	}

	indep = data;
	if (req->cmd->identify.cns == NVME_ID_CNS_NS_CS_INDEP &&
	    memchr_inv(indep, 0, sizeof(*indep))) {
		/* nvmet refuses the reservation commands. */
		indep->rescap = 0;
		put_unaligned_le32(CSD_DEFAULT_RGID, data + NVME_CSD_ID_INDEP_RGRPID);
	}
	return nvmet_copy_to_sgl(req, 0, data, NVME_IDENTIFY_DATA_SIZE);
}

static void nvmet_csd_execute_passthru_identify(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_passthru_identify);
}

static bool nvmet_csd_is_drive_identify(struct nvmet_req *req)
{
	bool nvm = req->cmd->identify.csi == NVME_CSI_NVM;

	switch (req->cmd->identify.cns) {
	case NVME_ID_CNS_CS_CTRL:
	case NVME_ID_CNS_NS_ACTIVE_LIST_CS:
		return nvm;
	case NVME_ID_CNS_CS_NS:
		return nvm && nvmet_is_passthru_req(req);
	case NVME_ID_CNS_NS_CS_INDEP:
		return nvmet_is_passthru_req(req);
	default:
		return false;
	}
}

void nvmet_csd_passthru_parse_identify(struct nvmet_req *req)
{
	if (nvmet_csd_is_drive_identify(req))
		req->execute = nvmet_csd_execute_passthru_identify;
}

void nvmet_csd_passthru_id_ctrl(struct nvme_id_ctrl *id)
{
	id->cntrltype = NVME_CTRL_IO;
	id->lpa |= NVME_CTRL_LPA_CMD_EFFECTS_LOG;

	/* nvmet does not pass Sanitize on, and it would leave our memory out. */
	id->sanicap = 0;
}

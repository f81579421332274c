// SPDX-License-Identifier: GPL-2.0
/* The commands that turn sources into objects, and objects into a program */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "code.h"
#include "driver.h"

static void add_headers(struct cli_list *command)
{
	cc_add(command, "-nostdlibinc", "-idirafter", cc_path("sysroot/include"));
	cc_add_sdk(command, "-idirafter");

	/* For libraries that are all header.  The C library's hide this machine's. */
	cc_add(command, "-idirafter", "/usr/local/include", "-idirafter", "/usr/include");
}

static void add_level(struct cli_list *command, const char *level)
{
	bool for_size = !strcmp(level, "s") || !strcmp(level, "z");

	/*
	 * A program is always optimized, as it would be far too large otherwise.
	 * But code that works only at -O0 is common, and should work here too.
	 */
	cc_add(command, for_size ? "-Os" : "-O2");
	if (!strcmp(level, "0") || !strcmp(level, "g"))
		cc_add(command, "-fwrapv", "-fno-strict-aliasing", "-fno-finite-loops",
		       "-fno-optimize-sibling-calls");
}

static struct cli_list start_clang(const struct cc_request *req)
{
	struct cli_list command = { };

	/* clang's own passes for BPF are not wanted; see Target.cpp in the linker */
	cc_add(&command, cc_clang(), "-target", "bpfel", "-mcpu=v4", "-Xclang",
	       "-disable-llvm-passes", "-ffp-contract=off", "-fno-stack-protector");

	/* A program has one thread */
	cc_add(&command, "-D_Thread_local=", "-D__thread=");

	/* What gcc 12 lets pass, in options and in old code */
	cc_add(&command, "-Qunused-arguments", "-Wno-unknown-warning-option",
	       "-Wno-ignored-optimization-argument", "-Wno-error=implicit-int",
	       "-Wno-error=implicit-function-declaration", "-Wno-error=int-conversion",
	       "-Wno-error=incompatible-function-pointer-types", "-Wno-error=return-mismatch");

	add_level(&command, req->level ?: "0");
	/* With more than this, clang 19 describes declarations for BPF, and may crash there */
	if (req->debug)
		cc_add(&command, "-gdwarf-3", "-gline-tables-only");

	/* A backtrace then names each file as it was given */
	cc_add(&command, "-fdebug-compilation-dir=.");
	cc_append(&command, req->compile.item);

	/* It puts data among the instructions */
	cc_add(&command, "-fno-sanitize=function");
	if (!req->no_headers)
		add_headers(&command);
	return command;
}

static const char *with_suffix(const char *path, const char *suffix)
{
	const char *end = strrchr(basename(path), '.') ?: strchr(path, '\0');

	return cli_format("%.*s%s", (int)(end - path), path, suffix);
}

/* Compiles @source to a temporary file.  @target is what make will call the result. */
static int compile(const struct cc_request *req, const struct cc_input *source,
		   const char *target, const char **bitcode)
{
	struct cli_list command = start_clang(req);

	if (req->depends && !req->has_depfile)
		cc_add(&command, "-MF", with_suffix(target, ".d"));
	if (req->depends && !req->has_target)
		cc_add(&command, "-MQ", target);
	cc_add(&command, "-emit-llvm", "-c", "-o", "-", "-x", source->language, source->path);
	return cc_run(&command, cc_temporary(bitcode), req->verbose);
}

static int preprocess(const struct cc_request *req)
{
	struct cli_list command = start_clang(req);

	if (req->output)
		cc_add(&command, "-o", req->output);
	for (size_t i = 0; i < req->nr_inputs; i++)
		if (!req->inputs[i].is_library)
			cc_add(&command, "-x", req->inputs[i].language ?: "c", req->inputs[i].path);
	return cc_run(&command, req->out, req->verbose);
}

static int check_output(const struct cc_request *req, const char *output)
{
	struct stat out, in;

	if (stat(output, &out) || !S_ISREG(out.st_mode))
		return CLI_OK;
	for (size_t i = 0; i < req->nr_inputs; i++)
		if (!req->inputs[i].is_library && !stat(req->inputs[i].path, &in) &&
		    in.st_dev == out.st_dev && in.st_ino == out.st_ino)
			return cli_error(CLI_USAGE, "the output would overwrite the input, %s",
					 req->inputs[i].path);
	return CLI_OK;
}

static int make_object(const struct cc_request *req, const struct cc_input *source)
{
	bool text = req->stage == CC_ASSEMBLY;
	const char *output = req->output, *bitcode;
	struct cli_list command = { };
	int code;

	if (!output)
		output = with_suffix(basename(source->path), text ? ".s" : ".o");
	code = compile(req, source, output, &bitcode);
	if (code)
		return code;

	cc_add(&command, cc_linker(), "compile", "-o", output, bitcode);
	if (text)
		cc_add(&command, "--text");
	return cc_run(&command, req->out, req->verbose);
}

/* Goes on after a failure, so that all mistakes are seen at once */
static int make_objects(const struct cc_request *req)
{
	size_t nr_sources = 0;
	int code = CLI_OK;

	for (size_t i = 0; i < req->nr_inputs; i++)
		nr_sources += !!req->inputs[i].language;
	if (req->output && nr_sources > 1)
		cli_usage_error("-o with -c or -S takes only one source");

	for (size_t i = 0; i < req->nr_inputs; i++) {
		const struct cc_input *input = &req->inputs[i];

		if (input->language)
			code = make_object(req, input) ?: code;
		else if (!input->is_library)
			cli_error(0, "warning: %s is not used, as nothing is linked", input->path);
	}
	return code;
}

/* Sets @path to NULL for a library that is linked anyway */
static int find_library(const struct cc_request *req, const char *name, const char **path)
{
	static const char *const implied[] = {
		"c", "m", "gcc", "gcc_s", "atomic", "pthread", "dl", "rt", "util",
	};
	const char *file = *name == ':' ? name + 1 : cli_format("lib%s.a", name);

	*path = NULL;
	for (size_t i = 0; i < ARRAY_SIZE(implied); i++)
		if (!strcmp(name, implied[i]))
			return CLI_OK;

	for (size_t i = 0; i <= req->folders.count; i++) {
		bool is_given = i < req->folders.count;

		*path = cli_format("%s/%s", is_given ? req->folders.item[i] :
						       cc_path("sysroot/lib"), file);
		if (!access(*path, F_OK))
			return CLI_OK;
	}
	return cli_error(CLI_PROGRAM,
			 "cannot find -l%s; build %s with \"nvme-csd cc\", and name its folder with -L",
			 name, file);
}

static int add_link_input(const struct cc_request *req, const struct cc_input *input,
			  struct cli_list *command)
{
	const char *path = input->path;
	int code = CLI_OK;

	if (input->language)
		code = compile(req, input, req->output ?: with_suffix(basename(path), ".o"), &path);
	else if (input->is_library)
		code = find_library(req, input->path, &path);
	if (code || !path)
		return code;

	cc_add(command, path);
	if (input->is_whole)
		cc_add(command, "--whole", path);
	return CLI_OK;
}

static int link_program(const struct cc_request *req, const char *output)
{
	struct cli_list command = { };
	int code = CLI_OK;

	cc_add(&command, cc_linker(), "link", "-o", output);
	cc_append(&command, req->link.item);
	for (size_t i = 0; i < req->nr_inputs; i++)
		code = add_link_input(req, &req->inputs[i], &command) ?: code;
	if (code)
		return code;

	if (!req->no_library)
		cc_add(&command, "--start", cc_path("sysroot/lib/crt0.o"),
		       "--stubs", cc_path("sysroot/lib/libnosys.a"),
		       "--library", cc_path("sysroot/lib/libc.a"),
		       "--library", cc_path("sysroot/lib/libm.a"));
	cc_add(&command, "--library", cc_path("sysroot/lib/libbuiltins.a"));
	for (size_t i = 0; i < CSD_NR_SERVICES; i++)
		cc_add(&command, "--service", nvmet_csd_service_info[i].name);
	return cc_run(&command, req->out, req->verbose);
}

int cc_build(const struct cc_request *req)
{
	const char *output = req->output ?: "a.out";
	int code = check_output(req, output);

	if (code)
		return code;
	if (!cc_linker())
		return cli_error(CLI_FAILED,
				 "%s lacks the linker or the C library; install libnvme-csd-dev",
				 cc_path(""));

	switch (req->stage) {
	case CC_LINK:
		return link_program(req, output);
	case CC_OBJECT:
	case CC_ASSEMBLY:
		return make_objects(req);
	default:
		return preprocess(req);
	}
}

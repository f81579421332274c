# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs the cases of a bash test, and reports them through the kernel's
# ktap_helpers.sh.
#
#	plan_checks COUNT		optional; otherwise the plan comes last
#	check NAME COMMAND...		one case
#	end_checks			prints the totals, and exits
#
#	run_cases FUNCTION...		all three, with a case for each function

# A kernel tree and an installed kselftest have the helpers beside this
# collection.  A checkout takes them from the kernel's source in the cache, which
# scripts/vm names in CSD_KSELFTEST because the VM has another home directory.
find_kselftest()
{
	local selftests=${BASH_SOURCE[0]%/*}/../..

	if [[ -f $selftests/kselftest/ktap_helpers.sh ]]; then
		echo "$selftests"
	elif [[ ${CSD_KSELFTEST:-} ]]; then
		echo "$CSD_KSELFTEST"
	else
		echo "$("$selftests"/../../../scripts/kernel source)/tools/testing/selftests"
	fi
}

# shellcheck source=/dev/null
. "$(find_kselftest)/kselftest/ktap_helpers.sh" || exit

begin_checks()
{
	((KTAP_TESTNO > 1 || KSFT_NUM_TESTS)) || ktap_print_header
}

plan_checks()
{
	begin_checks
	ktap_set_plan "$1"
}

# resume_checks PASSED FAILED: takes over from a script that has begun the test
resume_checks()
{
	# shellcheck disable=SC2034
	KTAP_CNT_PASS=$1 KTAP_CNT_FAIL=$2 KTAP_TESTNO=$(($1 + $2 + 1))
}

# report_case pass|fail|skip NAME
#
# The helpers assign to these two variables, and would expand a * in the name.
report_case()
{
	# shellcheck disable=SC2034
	local - result description

	set -f
	"ktap_test_$1" "$2"
}

# run_case NAME COMMAND...
#
# The command has a subshell, which any failing command ends.  Its output is
# shown only if it fails.
run_case()
{
	local - case_log case_status

	begin_checks
	case_log=$(mktemp)

	# Testing the subshell with "if" or "||" would switch "set -e" off inside it
	set +e
	(
		set -eE
		shopt -s inherit_errexit
		trap 'echo "line $LINENO: failed: $BASH_COMMAND" >&2' ERR
		"${@:2}"
	) >"$case_log" 2>&1
	case_status=$?

	if ((case_status)); then
		# Unlike sed, awk ends an unfinished line, which would hide the result
		awk '{ print "# " $0 }' "$case_log"
		report_case fail "$1"
	else
		report_case pass "$1"
	fi
	rm -f "$case_log"
}

# A test that uses run_cases is free to have its own function of this name
check()
{
	run_case "$@"
}

end_checks()
{
	((KSFT_NUM_TESTS)) || plan_checks $((KTAP_TESTNO - 1))
	((KSFT_NUM_TESTS)) || ktap_exit_fail_msg "there are no cases"
	ktap_finished
}

# A case is named after its function, without any test_ in front
run_cases()
{
	local case_function

	plan_checks $#
	for case_function; do
		run_case "${case_function#test_}" "$case_function"
	done
	end_checks
}

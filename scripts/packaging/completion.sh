# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# bash completion for reelfs, reelfsd, mount.reelfs and mkfs.reelfs.
# The functions share cur and prev, which bash-completion's _init_completion sets.

_reelfs_offer() {
	mapfile -t COMPREPLY < <(compgen -W "$*" -- "$cur")
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

# The values of an option that means the same wherever it occurs; fails for any other.
_reelfs_common_value() {
	case $prev in
	--view) _reelfs_offer auto data lines text records blocks print rdw ;;
	--charset)
		_reelfs_offer latin1 ascii ibm037 ibm500 ibm1047 ibm1025 dkoi koi7 koi7n2 koi8 \
			utf8 decmcs topbit ibm{273,277,278,280,284,285,297,870,871,875} ibm{1140..1149} \
			bcd bcd-scientific b5500
		;;
	--container) _reelfs_offer simh e11 tpc aws het p7b sim900 simhbe faketape grune length32 \
		length32be flat ;;
	--target-container) _reelfs_offer simh e11 tpc aws het sim900 simhbe ;;
	--recfm) _reelfs_offer F D S U V FB VB VS VBS ;;
	--for) _reelfs_offer rsx rsts rt11 vms mvs mvs-ascii ;;
	--label-version) _reelfs_offer 1 2 3 4 ;;
	--errors) _reelfs_offer stop salvage keep fill ;;
	--sizes) _reelfs_offer auto exact lazy ;;
	--reclen | --blocklen | --offset | --volumes | --capacity | --size | --marks | --name | --owner) ;;
	--info | -L | --label | -p | --position) ;;
	*) return 1 ;;
	esac
}

_reelfs_option_or_file() {
	if [[ $cur == -* ]]; then
		_reelfs_offer "$@" --help --version
	else
		_filedir
	fi
}

_reelfs_request_or_image() {
	if [[ $cur != -* && $cword == 2 ]]; then
		_reelfs_offer "$("${words[0]}" requests 2>/dev/null | awk 'NR > 1 { print $1 }')"
	else
		_reelfs_option_or_file
	fi
}

# Names on the tape are not offered: finding them would move it.
_reelfs_value() {
	case ${words[1]}:$prev in
	cat:-f | extract:-f | fields:-[fr] | *:--file | *:--record | *:--when) ;;
	mount:-o | mount:--options) _reelfs_offer list=set timeout= uid= gid= umask= allow_other ;;
	*:--unpack) $split && _reelfs_offer all ;;
	*:--catalog | *:--fields) _filedir ;;
	*:-C | *:--directory) _filedir -d ;;
	ls:--view | cat:--view | extract:--view | mount:--view)
		_reelfs_offer auto data lines text records blocks print rdw readable csv sheet jsonl fortran
		;;
	create:--view) _reelfs_offer data lines text records rdw ;;
	create:--labels) _reelfs_offer ascii ibm none ;;
	*:--labels) _reelfs_offer auto none ;;
	*:--set)
		_reelfs_offer file_id= set_id= generation= generation_version= created= expires= \
			accessibility= label.UHL1= label.UTL1=
		;;
	*:--set-volume) _reelfs_offer accessibility= label.UVL1= ;;
	*) _reelfs_common_value ;;
	esac
}

_reelfs() {
	local cur prev words cword split
	local format=(--view --charset --container --recfm --reclen --blocklen --offset --labels
		--volumes)
	local reading=("${format[@]}" --errors --sizes --catalog)
	local tables=(--fields --when)
	local each=(--each --recursive)
	_init_completion -s || return

	if ((cword == 1)); then
		_reelfs_offer ls labels check survey cat extract mount catalog create copy compare merge \
			requests reply cancel next fields selftest --help --version
		return
	fi
	if _reelfs_value || $split; then
		return
	fi
	case ${words[1]} in
	ls) _reelfs_option_or_file "${each[@]}" --unpack --json "${tables[@]}" "${reading[@]}" ;;
	labels) _reelfs_option_or_file "${each[@]}" --json --raw "${reading[@]}" ;;
	check) _reelfs_option_or_file "${each[@]}" --json --level --repair "${reading[@]}" ;;
	survey) _reelfs_option_or_file --json --csv --html "${reading[@]}" ;;
	cat) _reelfs_option_or_file --file --position --unpack "${tables[@]}" "${reading[@]}" ;;
	fields)
		_reelfs_option_or_file --json --file --position --record --when --unpack "${reading[@]}"
		;;
	extract)
		_reelfs_option_or_file --directory --file --force --verbose --unpack --bag --info \
			"${each[@]}" "${tables[@]}" "${reading[@]}"
		;;
	mount)
		_reelfs_option_or_file --foreground --options --unpack "${each[@]}" "${tables[@]}" \
			"${reading[@]}"
		;;
	catalog) _reelfs_option_or_file --output --force "${reading[@]}" ;;
	create)
		_reelfs_option_or_file --output --capacity --force --name --verbose --ibm --label \
			--owner --set --set-volume --for --label-version --append --verify "${format[@]}"
		;;
	copy)
		_reelfs_option_or_file --container --target-container --marks --resume --retry --force \
			--verbose --log
		;;
	compare) _reelfs_option_or_file --json --marks ;;
	merge) _reelfs_option_or_file --output --log --force ;;
	selftest) _reelfs_option_or_file --output --read-only --size --force ;;
	requests) _reelfs_offer --json --help --version ;;
	reply | cancel) _reelfs_request_or_image ;;
	next) _reelfs_option_or_file ;;
	esac
}

_reelfsd() {
	local cur prev words cword split
	_init_completion -s || return

	case $prev in
	-l | --library) _filedir -d ;;
	-c | --changer | -d | --drive | -e | --exec) _filedir ;;
	-a | --attempts) ;;
	*) _reelfs_offer --library --changer --drive --exec --attempts --help --version ;;
	esac
}

_reelfs_mkfs() {
	local cur prev words cword split
	_init_completion -s || return

	case $prev in
	--labels) _reelfs_offer ascii ibm ;;
	--set) _reelfs_offer accessibility= label.UVL1= ;;
	*)
		_reelfs_common_value ||
			_reelfs_option_or_file --label --owner --ibm --labels --set --container --force \
				--for --label-version
		;;
	esac
}

# The last of a list of mount options
_reelfs_mount_option() {
	local list=$cur cur=${cur##*,}

	_reelfs_offer view= charset= uid= gid= umask= volumes= next= timeout= sizes= errors= \
		recfm= reclen= blocklen= offset= bufoff= container= labels= capacity= list= for= append \
		flush= catalog=
	COMPREPLY=("${COMPREPLY[@]/#/"${list%"$cur"}"}")
	# Readline replaces only what follows the last equals sign.
	[[ $COMP_WORDBREAKS != *=* ]] || COMPREPLY=("${COMPREPLY[@]#"${list%"${list##*=}"}"}")
}

_reelfs_mount() {
	local cur prev words cword split
	_init_completion -s || return

	case $prev in
	-o | --options) _reelfs_mount_option ;;
	-t | --types) _reelfs_offer reelfs ;;
	*)
		_reelfs_option_or_file --options --read-only --read-write --fake --no-mtab --sloppy \
			--namespace --types --verbose
		;;
	esac
}

complete -F _reelfs reelfs
complete -F _reelfsd reelfsd
complete -F _reelfs_mkfs mkfs.reelfs
complete -F _reelfs_mount mount.reelfs

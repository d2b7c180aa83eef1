# shellcheck shell=bash
# Completion in bash for stagecraft's programs. For one of your own: complete -F _stagecraft NAME

_stagecraft_candidates=$(cd "$(dirname "${BASH_SOURCE[0]}")" >/dev/null && pwd -P)
if [[ -e $_stagecraft_candidates/candidates ]]; then # in a checkout
  _stagecraft_candidates+=/candidates
  complete -F _stagecraft ./dev
else
  _stagecraft_candidates+=/../../stagecraft/candidates
fi

_stagecraft() {
  local line=${COMP_LINE:0:COMP_POINT} words word
  # COMP_WORDS is also split at = and :, which are part of a word here.
  # shellcheck disable=SC2162 # a backslash keeps a space in its word
  IFS=$' \t' read -a words <<<"$line"
  if [[ $line == *[!\\][[:blank:]] ]]; then words+=(""); fi
  local start=${words[${#words[@]} - 1]}
  local kept=${start%"$2"}

  COMPREPLY=()
  while IFS=$'\t' read -r word _; do
    if [[ $word == :files ]]; then
      compopt -o default
    else
      COMPREPLY+=("${word#"$kept"}")
      if [[ $word == *= ]]; then compopt -o nospace; fi
    fi
  done < <("$_stagecraft_candidates" "${words[@]}")
}

complete -F _stagecraft stagecraft-{capture,p4,rack,replay,sim}

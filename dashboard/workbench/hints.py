"""Messages name the setting or the command that mends things. On a page they name the control, where there is one."""

import re

from ...service.report import Notice

_LAYOUT = "under Set-up, Layout and hours"
_ANSWERS = "If that is wrong, change the file's answers under Set-up, Files"
_SECTION = r"under \[sources\..*?\] in linelift\.toml"
_BY_CODE = {
    "reason_groups": "Some reasons look like one failure, typed in several ways. Group them under Set-up.",
    "layout_setting": f"The log shows another layout. Let linelift look for it {_LAYOUT}, and check what it finds.",
}
_MENDS = {
    r"Set cycle in linelift\.toml, or give --cycle \w+": f"Type the cycle times {_LAYOUT}",
    r'For a log that is ingested, linelift query "from set_aside" lists them': "They are listed under Set-up",
    r"ingest them; if it really ran without a stop, set max_silence [^.]*": "add their log under Set-up",
    r"(its|a new) \[\[lines\..*?\.levers\]\] table in linelift\.toml": "its row under Plan, Prices and projects",
    r"give --machines if it is another": f"change it {_LAYOUT} if it is another",
    r"Give a lever with no machine or failure the cost, or max = 0, that the rest should have": (
        "Price the rest, or untick them, under Plan, Prices and projects"
    ),
    rf"set replaces = true {_SECTION}": "take the earlier file out under Set-up, Files",
    r"forget the other": "take the other out under Set-up, Files",
    r"list it under the source's states": "say so under Set-up, States and reasons",
    rf"add it to states( or events)? {_SECTION}": "say what it means under Set-up, States and reasons",
    rf"set states {_SECTION}$": "change it under Set-up, States and reasons",
    r"[;.] (?:(?![;.] ).)* under \[sources\.upload\d*\] in linelift\.toml(?:(?![;.] ).)*": f". {_ANSWERS}",
    r"; choose with --line": "; choose the log's line at the top",
    r"take (it|the file) out with linelift forget": r"take \1 out under Set-up, Files",
}


def for_a_page(message: str) -> str:
    for pattern, words in _MENDS.items():
        message = re.sub(pattern, words, message)
    return message


def warning_words(warning: Notice) -> str:
    return _BY_CODE.get(warning.code) or for_a_page(warning.message)

"""One colour for each state, everywhere. They are Okabe and Ito's, which colour-blind readers can tell apart."""

STATE_COLOURS = {
    "running": "#009E73",
    "down": "#D55E00",
    "blocked": "#0072B2",
    "starved": "#F0E442",
    "idle": "#56B4E9",
    "planned": "#9AA0A6",
    "unknown": "#CC79A7",
}
BOTTLENECK = STATE_COLOURS["down"]
STATE_SIGNS = {"running": "▶", "down": "✖", "blocked": "■", "starved": "○", "idle": "…", "planned": "–", "unknown": "?"}
STATE_INK = dict.fromkeys(STATE_COLOURS, "#000") | {"blocked": "#fff"}  # for text on each colour
ARROW = "#8270D6"  # of the arrow method
PLAIN = "#7F8C9A"
SERIES = (ARROW, "#D9A441", "#AA4499", "#6E8F7C", "#999933", "#882255")  # for what is not a state

"""What scorers call events and stages, as patterns for labels in lower case without accents or spaces."""

from typing import get_args

from eupnea.core.result.timeline import EventType, Position, Stage

APNEA_ENDINGS = "pn(eia|eu|ee|oea?|ea?|ø)"
"""Each language ends the word in its own way. They all become `pnea` before a label is matched."""
OBSTRUCTIVE = "ob?stru[ckt]?t(iv[aeo]?|ief|ieve|iivinen)"
CENTRAL = "[czs]entra+l(e|inen)?"
MIXED = "mixed|mi[xs]t[ae]|gemischte?|gemengde?|bland(ad|et)|mieszany|seka"
_HYPOPNEA = "h?[yi]popnea"
_SNORE = "snor(e|ing)|schnarch|ronfl|ronquido|ronco|russament|snurk|sn[ao]rk|kuors|chrap"


def _apnea(kind: str) -> str:
    return f"a?({kind})|({kind})apnea|apnea({kind})"


EVENT_NAMES: dict[EventType, str] = {
    "obstructive_apnea": f"oa|(o|obs|obstr)apnea|{_apnea(OBSTRUCTIVE)}",
    "central_apnea": f"ca|cntapnea|clearairway(apnea)?|{_apnea(CENTRAL)}",
    "mixed_apnea": f"ma|{_apnea(MIXED)}",
    "apnea": "a|ua|(unclassified|all)?apnea|apneaunclassified",
    "hypopnea": f"[oc]?h|hypo?|([hi]|{_HYPOPNEA})({OBSTRUCTIVE}|{CENTRAL}|{MIXED})|"
    f"({OBSTRUCTIVE}|{CENTRAL}|{MIXED})?{_HYPOPNEA}",
    "desaturation": "(spo2|oxygen|relative)?dess?at(ura[a-z]{3,5})?|entsa?ttigung|saturatiedaling",
    "snore": f"v?snore2?|(single|einzelnes|train(de)?)?({_SNORE})"
    "(en|ement|[io]|ning|aus|anie)?(single|train|intervall|simple|unique)?",
    "flow_limitation": "fl|(flow|fluss)limit(ation|ed|ierung)?|"
    "limita(tion|cion|zione)d[eiu](debit|flujo|flusso)",
    "rera": "re|(arousal)?rera|respiratoryeffortrelatedarousal",
    "arousal": "micro(eveil|despertar|risveglio)|"
    "(eeg|asda|spontaneous|respiratory|micro|snore|flowlimitation|plm)?arousal"
    "(spont.*|resp.*|p?lm|snore|apnea|hypopnea|desat|flow.*)?",
    "cheyne_stokes": "csr|csb|cheynestokes(respiration|breathing)?",
    "limb_movement": "p?lm(left|right)?|mj|(periodic)?(limb|leg)movement(left|right)?",
    "leak": "(large)?leak(span)?",
    "mark": "(event|patient)?mark(er)?",
    "excluded": "excluded?|(respiratory|flow|signal)?art[ie]fact|signalloss|badsignal",
    "spo2_excluded": "(spo2|oximetry)(excluded|art[ie]fact)",
}
STAGE_NAMES: dict[Stage, str] = {
    "W": "w|wake|awake|wk|wach|eveil|vigilia|veglia|wakker|s?0",
    "S": "s|sleep|asleep",
    "NREM": "nrem|nonrem",
    "LIGHT": "light(sleep)?",
    "DEEP": "deep(sleep)?|sws",
    "N1": "(n|s|nrem)1",
    "N2": "(n|s|nrem)2",
    "N3": "(n|s|nrem)[34]",
    "R": "r|rem(sleep)?|mor|sommeilparadoxal",
    "?": "|unknown|unscored|notscored|nostage|movement(time)?|mt|art([ie]fact)?|na",
}

OURS = "|".join(
    [*get_args(Position)[:-1], "lateral", "position.*", "beat", "nodata.*", "scoredwithoutairflow"]
)
"""What Eupnea works out for itself, and passes over without a word."""
HARMLESS = (
    f"periodicbreathing|breathingperiodic|(respiratory)?paradox.*|(?!.*{APNEA_ENDINGS}).*parado[xsj].*|"
    "(normal|snore)breath|[ei]pap|spo2|ecg|eeg|emg|eog|hr|pb|pp|lon|loff|end|tag|cap|biocal.*|flg|exp|"
    "hypoventil.*"
)
"""Labels that are short or speak of breathing, and yet are no apnea and no hypopnea."""
LIKE_BREATHING = (
    "pne|apn|hypo|hipo|obst|[cz]entr|mixed|resp|breath|atem|atmung|flow|airway|unsure|^events?$|^unknown$|"
    "bezdech|hengitys|andning|pustestop|ademst"  # apnea, where its name is not the Greek one
)
OTHER_ORGANS = (
    ".*(body|korper|mo(u)?v[ei]|beweg|cardi[ae]|kardie|pulse|heart|pleth|ptt|pwa|brux|ph$|"
    f"art[ie]fa|oxim|spo2|desat|{_SNORE}|signal).*"
)
"""Events that may be as many and as long as apneas are."""
SHORTENED = r"[AH]\.\s*\w{4}"
"""Noxturnal shortens apnea and hypopnea to `A.` and `H.`. This one is for a label as it is written."""

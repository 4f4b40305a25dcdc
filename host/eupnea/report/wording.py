"""What a page calls things. A name that is missing here is shown as it is."""

from eupnea.core.result import Result

DISCLAIMER = "is a screening aid, not a certified medical device. A clinician must interpret these results."
EVENTS = {
    "obstructive_apnea": "Obstructive apnea",
    "central_apnea": "Central apnea",
    "mixed_apnea": "Mixed apnea",
    "apnea": "Unclassified apnea",
    "hypopnea": "Hypopnea",
    "desaturation": "Desaturation",
    "snore": "Snore",
    "flow_limitation": "Flow limitation",
    "rera": "RERA",
    "arousal": "Arousal",
    "cheyne_stokes": "Cheyne-Stokes",
    "limb_movement": "Limb movement",
    "leak": "Leak",
    "mark": "Patient's mark",
    "excluded": "Excluded",
    "spo2_excluded": "SpO\N{SUBSCRIPT TWO} excluded",
}
PALE_EVENTS = "Pale events lie in wake or start in excluded time, and the AHI leaves them out."
WITNESSES = "The range widens where no witness could see, and where they differ. A witness:"
AIRFLOW_AROUSAL = "Arousal from airflow (experimental)"
COUNTED = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea", "hypopnea")

# In the order of a hypnogram, from the top.
STAGES = {
    "W": "Wake",
    "R": "REM",
    "S": "Sleep",
    "NREM": "NREM",
    "N1": "N1",
    "LIGHT": "Light",
    "N2": "N2",
    "N3": "N3",
    "DEEP": "Deep",
    "?": "Unknown",
}
POSITIONS = {"upright": "Upright", "supine": "Supine", "left": "Left", "right": "Right", "prone": "Prone"}

FLOW_KINDS = {"pressure": "Nasal pressure", "flow": "Airflow", "thermistor": "Thermistor"}
CHANNELS = {
    "effort": "Effort belt",
    "abdomen": "Abdomen belt",
    "accel": "Acceleration",
    "activity": "Activity counts",
    "spo2": "SpO\N{SUBSCRIPT TWO}",
    "pulse": "Pulse",
    "snore": "Snore",
    "leak": "Leak",
    "mask_pressure": "Mask pressure",
    "ppg": "PPG",
    "ecg": "ECG",
}

SLEEP_METHODS = {
    "manual": "From stages that a person scored",
    "combined": "Estimated from the sensors' evidence weighed together, without EEG",
    "ratio": "Estimated from jumps in movement, without EEG",
    "ratio-breathing": "Estimated from movement and the steadiness of breathing, without EEG",
    "weighted-counts": "Estimated from weighted activity counts, without EEG",
    "flow-states": "Estimated from the shape of breaths, without EEG; experimental",
    "cardiorespiratory": "Estimated from heartbeats, breathing or movement, without EEG",
}
HYPOPNEA_RULES = {
    "aasm-3": "with a fall in SpO\N{SUBSCRIPT TWO} of 3 % or more",
    "aasm-4": "with a fall in SpO\N{SUBSCRIPT TWO} of 4 % or more",
    "flow-30": "judged without oximetry, by the air lost and by signs of obstruction; not an AASM rule",
}
BACKUP_RULES = {
    f"{sensor}-{percent}": f"where the airflow could not tell, by a fall in {movement} "
    f"before a fall in SpO\N{SUBSCRIPT TWO} of {percent} % or more; not an AASM rule"
    for sensor, movement in (("belt", "the belt's swing"), ("chest", "the chest's motion"))
    for percent in (3, 4)
}
EFFORT_SOURCES = {
    "belt": "From the effort belt",
    "accelerometer": "From the chest's motion, without a belt",
    "airflow": "From the airflow alone, without an effort signal",
}


def stage_names(result: Result) -> dict[str, str]:
    return {**STAGES, "R": "REM, est."} if result.sleep.estimated else STAGES

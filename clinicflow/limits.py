"""Stated limits on input: far above real use, and checked before any work starts."""

MAX_RUNS = 100_000
MAX_ATTENDEES = 20_000  # in one clinic day; the largest studied clinic had 417
MAX_ROOMS = 100  # in one clinic
MAX_OPENINGS = 50  # listed for one room; each has a count
MAX_STAGES = 20  # in one clinic's pathway
MAX_CLINICS = 20_000
MAX_COMPARED = 8  # scenarios side by side
MAX_CLINIC_RUNS = 100_000  # for each clinic
MAX_TYPICAL_DAY_RUNS = 1_000  # each is kept in full until they are averaged
MAX_RUN_ROWS = 10_000_000  # clinics x runs x packages, each 64 bytes of a temporary file
MAX_KEPT_ROWS = 170_000_000  # the same where the runs are left to us, and each takes 32 bytes
MAX_DAY_HOURS = 48  # from the midnight before the first arrival to the last departure
MAX_FILE_BYTES = 100_000_000  # of any input file, and of a workbook once unpacked
MAX_TABLE_ROWS = 1_048_576  # as many as a spreadsheet holds
MAX_TABLE_COLUMNS = 1_000
MAX_IMPUTATIONS = 1_000
MAX_SCENARIO_BYTES = 5_000_000
MAX_UPLOADS = 200  # files that one tab of the app holds at a time
MAX_OWN_MEASURES = 5  # beside the seven; each doubles the packages to rank
MAX_POSTERIOR_DRAWS = 10_000  # of the programme model; the paper resampled as many
MAX_EFFECT_ROWS = 15_000  # of an int_rr.csv; every package of twelve measures has 12,285

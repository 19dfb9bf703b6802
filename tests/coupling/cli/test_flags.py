import pytest

from clinicflow.errors import Message
from clinicflow.tables.options import how_to_set
from coupling.cli.flags import with_flags

FLAGS = {"volume_m3": "--volume-m3", "date_order": "--date-order"}


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (Message("give `volume_m3`."), "give --volume-m3."),
        (Message("leave out `outdoor_ppm`."), "leave out `outdoor_ppm`."),
        (
            Message("If so, {}.", how_to_set("date_order", "day-first")),
            'If so, pass --date-order day-first (in a scenario: date_order = "day-first" under [tables]).',
        ),
        (
            how_to_set("opens", "07:00", "clinics.imputation"),
            'set `opens = "07:00"` under [clinics.imputation]',
        ),
    ],
)
def test_an_option_becomes_a_flag_only_if_the_command_has_it(message, shown):
    assert with_flags(message, FLAGS) == shown

"""Air changes an hour predicted from openings, beside those measured in published rooms."""

import numpy as np

from clinicflow import Climate, Opening, Room
from clinicflow.room_air import RoomAir

# Hwang's test house in Bangladesh (github.com/yunjaehwang/UQ). Openings are (area in m2, height in m).
HOUSE_M3 = 17.72
SKYLIGHT, FLOOR_VENT, VENT, WINDOW = (0.66, 0.25), (0.005, 0.09), (0.05, 0.43), (0.62, 0.91)
# Each run has its wind in m/s, and its measured rate.
HOUSE = {
    "skylight and floor vent": ((SKYLIGHT, FLOOR_VENT), [(1.1, 4.92), (1.43, 5.23)]),
    "skylight and vent": ((SKYLIGHT, VENT), [(1.32, 6.67), (1.22, 5.32), (0.97, 7.05)]),
    "window and vent": ((WINDOW, VENT), [(1.31, 6.08), (1.17, 7.65)]),
    "skylight and window": ((SKYLIGHT, WINDOW), [(0.91, 5.15), (0.84, 4.51)]),
}
# Hospital rooms in Lima (WHO 2009, table F.1): floor, windows and doors in m2, and the mean measured rate.
LIMA = {
    "respiratory ward": (166, 32.3, 16.6, 25),
    "TB ward": (51, 32.3, 9.2, 29),
    "MDR-TB ward": (35, 18.4, 3.8, 33),
    "isolation room": (11.7, 3.0, 2.0, 49),
    "procedures room": (23, 20.3, 3.7, 51),
}
CEILING_M, WINDOW_HEIGHT_M, DOOR_HEIGHT_M = 4.0, 1.5, 2.1  # assumed


def predicted(
    volume_m3: float, holes: list[tuple[float, float, str]], wind_m_s: float | None, apart: bool
) -> np.ndarray:
    """The median and the 95% range. No source says which walls the openings are in."""
    openings = [
        Opening(width_m=m2 / height_m, height_m=height_m, type=kind, wall=str(number * apart))
        for number, (m2, height_m, kind) in enumerate(holes)
    ]
    room = Room(name="Room", volume_m3=volume_m3, openings=tuple(openings), windows_open=True)
    return RoomAir(room, Climate(wind_m_s=wind_m_s)).air_changes_per_hour(np.array([0.5, 0.025, 0.975]))


def main() -> None:
    cases = [
        (f"Test house, {name}", HOUSE_M3, [(*hole, "gap") for hole in holes], wind, measured)
        for name, (holes, runs) in HOUSE.items()
        for wind, measured in runs
    ]
    for name, (floor, windows, doors, measured) in LIMA.items():
        holes = [(windows, WINDOW_HEIGHT_M, "window"), (doors, DOOR_HEIGHT_M, "door")]
        cases.append((f"Lima, {name}", floor * CEILING_M, holes, None, measured))
    print("| Room | Measured | Predicted, one wall | Predicted, two walls |\n|---|--:|--:|--:|")
    ratios, inside = [], []
    for name, volume_m3, holes, wind, measured in cases:
        both = [predicted(volume_m3, holes, wind, apart) for apart in (False, True)]
        cells = " | ".join("{:.1f} ({:.1f} to {:.0f})".format(*rates) for rates in both)
        print(f"| {name} | {measured:g} | {cells} |")
        ratios.append([middle / measured for middle, _, _ in both])
        inside.append([low <= measured <= high for _, low, high in both])
    for walls, ratio, held in zip(
        ("One wall", "Two walls"), np.transpose(ratios), np.transpose(inside), strict=True
    ):
        print(
            f"{walls}: {ratio.min():.2f} to {ratio.max():.2f} times the measured rate, median "
            f"{np.median(ratio):.2f}. The range holds {held.sum()} of {len(held)}."
        )


if __name__ == "__main__":
    main()

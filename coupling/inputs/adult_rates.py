"""WHO's TB rates are for all ages, and the community model has only adults."""

# In 2023, for WHO's 30 high-burden countries: adults' share of incident TB (WHO, Global tuberculosis report
# 2024), and the share of people under 15 (World Bank, World Development Indicators, CC BY 4.0).
_SHARES = {
    "Angola": (0.847, 0.446),
    "Bangladesh": (0.909, 0.284),
    "Brazil": (0.966, 0.199),
    "Central African Republic": (0.849, 0.492),
    "China": (0.954, 0.166),
    "Congo": (0.885, 0.409),
    "Democratic People's Republic of Korea": (0.905, 0.190),
    "Democratic Republic of the Congo": (0.856, 0.461),
    "Ethiopia": (0.875, 0.394),
    "Gabon": (0.903, 0.367),
    "India": (0.889, 0.251),
    "Indonesia": (0.787, 0.249),
    "Kenya": (0.857, 0.374),
    "Lesotho": (0.906, 0.349),
    "Liberia": (0.85, 0.400),
    "Mongolia": (0.927, 0.326),
    "Mozambique": (0.864, 0.448),
    "Myanmar": (0.853, 0.245),
    "Namibia": (0.878, 0.373),
    "Nigeria": (0.883, 0.415),
    "Pakistan": (0.863, 0.370),
    "Papua New Guinea": (0.732, 0.338),
    "Philippines": (0.918, 0.286),
    "Sierra Leone": (0.875, 0.385),
    "South Africa": (0.914, 0.261),
    "Thailand": (0.966, 0.151),
    "Uganda": (0.871, 0.439),
    "United Republic of Tanzania": (0.836, 0.427),
    "Viet Nam": (0.96, 0.236),
    "Zambia": (0.848, 0.420),
}

ADULT_RATIOS = {country: of_tb / (1 - under_15) for country, (of_tb, under_15) in _SHARES.items()}
"""Adults' TB incidence over that at all ages, by WHO's name for the country."""

ADULT_SHARES = {country: 1 - under_15 for country, (_, under_15) in _SHARES.items()}
"""The share of people who are aged 15 and over."""

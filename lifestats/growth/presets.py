"""Four published compounds."""

import math

from lifestats.growth.energy import LinearEnergy, PowerEnergy
from lifestats.growth.frequency import FrequencyTable
from lifestats.growth.hyperelastic import OgdenRoxburgh, Yeoh
from lifestats.growth.laws import Paris, Thomas
from lifestats.growth.load_ratio import ExponentialRatio
from lifestats.growth.material import Material
from lifestats.growth.temperature import Arrhenius, ExponentialShift, SelfHeating, Thermal

SCHIEPPATI = "Schieppati et al., Materials 15 (2022) 3745"
LUO = "Luo et al., Effect of Temperature on the Tear Fracture and Fatigue Life of Carbon-Black-Filled Rubber (2019)"
ISASI = "Isasi Iriondo, doctoral thesis, London Metropolitan University (2018)"
ISASI_STRAINS = "From the lowest level of the stress–strain tests to the end of the strain–life table"

NBR_CB42 = Material(
    name="nbr-cb42",
    growth=Paris(rate_mm_per_cycle=2.0e-15, at_energy_j_per_m2=1.0, exponent=3.7),
    energy=LinearEnergy(
        intercept_j_per_m3=-757142.0,
        slope_j_per_m3_per_pct=31014.0,
        from_strain_pct=50.0,
        low_strains_pct=(5.0, 20.0),
        low_energies_j_per_m3=(16e3, 187e3),
    ),
    reference_temperature_c=25.0,
    flaw_radius_um=9.0,
    frequency_hz=4.0,
    strain_range_pct=(50.0, 65.0),
    temperature_range_c=(25.0, 80.0),
    temperature_shift=Arrhenius(activation_energy_kj_per_mol=17.7),
    self_heating=SelfHeating(intercept_c=21.3, slope_k_per_pct=0.62),
    frequency_effect=FrequencyTable(
        frequencies_hz=(0.25, 1.0, 4.0, 10.0),
        rates_mm_per_cycle=(1.995e-11, 1.259e-12, 1.585e-14, 1.995e-15),
        at_energy_j_per_m2=1.0,
        exponents=(2.7, 3.0, 3.5, 3.8),
    ),
    thermal=Thermal(conductivity_w_per_m_k=0.372, dissipated_share=0.2, frequency_hz=4.0),
    provenance={
        "material": f"Carbon-black-filled NBR at a strain ratio of 0.5. {SCHIEPPATI}",
        "growth.rate": "Not printed in the paper; it gives the 14 values of C in its tables 1 and 2 within 1.2 %",
        "frequency_effect": "Schieppati, doctoral thesis, publication 3",
    },
)

NR_CB42 = Material(
    name="nr-cb42",
    growth=Thomas(critical_rate_mm_per_cycle=0.039, critical_energy_j_per_m2=30200.0, exponent=1.96),
    energy=PowerEnergy(coefficient_j_per_m3=908150.0, exponent=1.608),
    reference_temperature_c=23.0,
    k=2.5,
    final_radius_um=1000.0,
    flaw_radius_um=6.0,
    frequency_hz=3.0,
    strain_range_pct=(5.0, 210.0),
    temperature_range_c=(23.0, 70.0),
    temperature_shift=ExponentialShift(coefficient_per_k=0.014),
    provenance={
        "material": f"Carbon-black-filled natural rubber. {LUO}",
        "strain_range": "From the lowest strain of table 1 to that at which the test piece tears by eq. 8",
    },
)

NR_MCN = Material(
    name="nr-mcn",
    growth=Thomas(critical_rate_mm_per_cycle=0.0041, critical_energy_j_per_m2=21053.0, exponent=2.27),
    energy=Yeoh(c10_mpa=0.58279, c20_mpa=0.036058, c30_mpa=-0.0002158),
    reference_temperature_c=23.0,
    k=math.pi,
    final_radius_um=1000.0,
    flaw_radius_um=40.0,
    strain_range_pct=(10.0, 300.0),
    ratio_effect=ExponentialRatio(f1=1.53),
    softening=OgdenRoxburgh(r=2.287, m_mpa=2.258, beta=0.290),
    provenance={"material": f"Filled natural rubber MCN. {ISASI}", "strain_range": ISASI_STRAINS},
)

SBR_BR_MSB = Material(
    name="sbr-br-msb",
    growth=Thomas(critical_rate_mm_per_cycle=2.05, critical_energy_j_per_m2=54302.0, exponent=2.64),
    energy=Yeoh(c10_mpa=0.7613, c20_mpa=0.017187, c30_mpa=-0.00010976),
    reference_temperature_c=23.0,
    k=math.pi,
    final_radius_um=1000.0,
    flaw_radius_um=9.0,
    strain_range_pct=(10.0, 300.0),
    ratio_effect=ExponentialRatio(f1=0.57),
    softening=OgdenRoxburgh(r=2.112, m_mpa=0.774, beta=0.028),
    provenance={"material": f"Filled SBR/BR blend MSB. {ISASI}", "strain_range": ISASI_STRAINS},
)

PRESETS = {material.name: material for material in (NBR_CB42, NR_CB42, NR_MCN, SBR_BR_MSB)}

from typing import Any

from ctlife.commands.options import Json


def life(
    *,
    material: str,
    strain: str,
    flaw_size: str,
    temperature: str | None = None,
    min_strain: str | None = None,
    load_ratio: float | None = None,
    frequency: str | None = None,
    json: Json = False,
) -> None:
    """Compute the life of one flaw at a constant amplitude.

    Example: `ctlife life --material nbr-cb42 --strain "50 %" --flaw-size "9 um"`

    Parameters
    ----------
    material
        A material file, or a preset: nbr-cb42, nr-cb42, nr-mcn, sbr-br-msb.
    strain
        The peak engineering strain, such as "50 %".
    flaw_size
        The flaw's radius, not its diameter, such as "9 um".
    temperature
        Such as "60 degC". Default: the material's self-heating line, else its reference temperature.
    min_strain
        The strain at the trough of the cycle. Default: as in the material's own tests.
    load_ratio
        The ratio of least to greatest tearing energy, in place of --min-strain.
    frequency
        Such as "1 Hz". Default: that of the material's own tests.
    """
    from ctlife import console
    from ctlife.commands.cavity_options import positive
    from lifestats.growth import endurance_strain, fatigue_life, load_material
    from lifestats.growth.life import M_PER_UM
    from lifestats.service import Block, DutyCycle
    from lifestats.units import parse_quantity

    def optional(text: str | None, unit: str, what: str) -> float | None:
        return None if text is None else parse_quantity(text, unit, what=what)

    rubber = load_material(material)
    strain_pct, radius_um = positive(strain, "%", "--strain"), positive(flaw_size, "um", "--flaw-size")
    block = Block(
        strain_pct=strain_pct,
        cycles=1,
        min_strain_pct=optional(min_strain, "%", "--min-strain"),
        load_ratio=load_ratio,
        temperature_c=optional(temperature, "degC", "--temperature"),
        frequency_hz=optional(frequency, "Hz", "--frequency"),
    )
    used = {name: float(values[0]) for name, values in DutyCycle([block]).conditions(rubber).items()}
    cycles = float(fatigue_life(rubber, flaw_radius_um=radius_um, **used))
    given: dict[str, Any] = {"temperature_c": block.temperature_c, "load_ratio": used["load_ratio"]}
    warnings = rubber.range_warnings(strain_pct, flaw_radius_um=radius_um, frequency_hz=block.frequency_hz, **given)
    if cycles < 1:
        warnings += (f"A flaw of {radius_um:g} µm fails at the first load: it is at or near its critical size.",)
    k = float(rubber.shape_factor(strain_pct))
    result = {
        "cycles": cycles,
        "material": rubber.name,
        "flaw_radius_um": radius_um,
        **used,
        "frequency_hz": block.frequency_hz or rubber.frequency_hz,
        "k": k,
        "tearing_energy_j_per_m2": 2 * k * used["energy_density_j_per_m3"] * radius_um * M_PER_UM,
        "endurance_strain_pct": float(endurance_strain(rubber, flaw_radius_um=radius_um, **given)),
        "warnings": warnings,
    }
    origin = "self-heating line" if rubber.self_heating else "reference temperature"
    console.show(result, _summary(result, "" if temperature else f" (the material's {origin})"), as_json=json)


def _summary(result: dict[str, Any], temperature_origin: str) -> list[str]:
    from ctlife.digits import number

    shown = {name: number(value) for name, value in result.items() if isinstance(value, float)}
    lines = [
        "Life: infinite, since the flaw is below the threshold"
        if shown["cycles"] == "infinite"
        else f"Life: {shown['cycles']} cycles",
        f"  {result['material']}, flaw radius {result['flaw_radius_um']:g} µm, peak strain {result['strain_pct']:g} %",
        f"  Temperature       {shown['temperature_c']} °C{temperature_origin}",
        f"  Energy density    {number(result['energy_density_j_per_m3'] / 1e3)} kJ/m³",
        f"  Tearing energy    {shown['tearing_energy_j_per_m2']} J/m² at the start",
    ]
    if result["load_ratio"] > 0:
        lines.append(f"  Load ratio        {shown['load_ratio']}")
    if result["endurance_strain_pct"] > 0:
        lines.append(f"  Endurance strain  {shown['endurance_strain_pct']} %")
    return lines

"""An independent molecule: every state solved in NumPy, with its integral by quadrature."""

import numpy as np

KCAL = 4184e21 / 6.02214076e23
# Huguet et al. (2010), by duplex: 5′ → 3′ on one strand, then 5′ → 3′ on the other.
DUPLEXES = [
    "AA/TT",
    "AC/GT",
    "AG/CT",
    "AT/AT",
    "CA/TG",
    "CC/GG",
    "CG/CG",
    "GA/TC",
    "GC/GC",
    "TA/TA",
]
ENTHALPIES = [7.28, 5.80, 5.21, 4.63, 8.96, 8.57, 9.66, 8.16, 10.1, 8.31]
ENTROPIES = [20.28, 14.46, 12.89, 11.62, 24.48, 22.30, 24.43, 22.46, 25.96, 25.06]
SALT_FACTORS = [0.145, 0.099, 0.070, 0.117, 0.091, 0.063, 0.132, 0.155, 0.079, 0.091]
STACKS = {
    step: values
    for duplex, *values in zip(DUPLEXES, ENTHALPIES, ENTROPIES, SALT_FACTORS, strict=True)
    for step in duplex.split("/")
}
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(60)


def increasing_root(function, high, steps=60):
    low = np.zeros_like(high)
    for _ in range(steps):
        above = function((low + high) / 2) > 0
        low, high = np.where(above, low, (low + high) / 2), np.where(above, (low + high) / 2, high)
    return (low + high) / 2


def langevin(u):
    return np.where(u < 1e-3, u / 3, 1 / np.tanh(u) - 1 / u)


def unit_extension(polymer, force, thermal):
    a, strain = force * polymer.persistence / thermal, force / polymer.modulus
    if polymer.law == "fjc":
        return polymer.rise * langevin(2 * a) * (1 + strain)
    if polymer.law == "odijk":
        return polymer.rise * (1 - 0.5 / np.sqrt(a) + strain)
    y = increasing_root(lambda y: y + 0.25 / (1 - y) ** 2 - 0.25 - a, np.ones_like(a), 50)
    return polymer.rise * (y + strain)


def pairing(molecule):
    def stack(step):
        enthalpy, entropy, salt = STACKS[step]
        theta = molecule.temperature
        return KCAL * (
            enthalpy - theta * entropy / 1000 + theta / 298 * salt * np.log(molecule.salt)
        )

    bases = molecule.sequence
    costs = [stack(bases[i : i + 2]) for i in range(len(bases) - 1)]
    costs += [-molecule.loop_energy] * (molecule.loop is not None)
    for pair, energy in molecule.extra_energy.items():
        costs[pair - 1] += energy
    return np.cumsum([0, *costs])


def states(molecule, load, control="displacement"):
    """The free energy, force and extension of each front."""
    thermal, stiffness, pairs = (
        0.01380649 * molecule.temperature,
        molecule.trap_stiffness,
        len(molecule.sequence),
    )
    xi = np.arange(pairs + (molecule.loop is not None))
    free = 2 * xi + (xi == pairs) * (molecule.loop or 0)

    def extension(force):
        x = molecule.handle_pairs * unit_extension(molecule.handles, force, thermal)
        x = x + free * unit_extension(molecule.strands, force, thermal)
        return x + (xi < pairs) * molecule.diameter * langevin(force * molecule.diameter / thermal)

    force = np.full(xi.size, float(load))
    if control == "displacement":
        force = increasing_root(lambda f: extension(f) + f / stiffness - load, 3000 + 0 * force)
    root = (1 + POINTS[:, None]) / 2  # F = force × root⁴ smooths the start
    energy = pairing(molecule) - force * (WEIGHTS @ (2 * root**3 * extension(force * root**4)))
    if control == "displacement":
        energy += force * load - force**2 / (2 * stiffness)
    return energy / thermal, force, extension(force)


def averages(molecule, load, control="displacement"):
    """The mean and standard deviation of the extension, the force and ξ."""
    energy, force, extension = states(molecule, load, control)
    chance = np.exp(energy.min() - energy) / np.exp(energy.min() - energy).sum()
    columns = np.array([extension, force, np.arange(force.size)])
    means = columns @ chance
    return np.append(means, np.sqrt((columns - means[:, None]) ** 2 @ chance))

"""A generation of chromosomes, with the settings of Rodriguez-Molins et al. (2014)."""

from planners.literature.archive import ParetoArchive
from planners.literature.chromosomes import ChromosomeEncoding, order_crossover
from planners.literature.kernels.dispatch import Chromosome
from planners.literature.ranking import Individual, dominates
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

POPULATION = 100
CROSSOVER_PROBABILITY, MUTATION_PROBABILITY = 0.9, 0.1
IN_ARRIVAL_ORDER = 10
"""One founder in so many."""

Population = list[Individual[Chromosome]]


class ChromosomeEvolution:
    """What MOGA+SA and SPEA2+ share."""

    def __init__(self, compiled: CompiledProblem, risk: str, budget: Budget, seed: int) -> None:
        self.archive = ParetoArchive[Chromosome](compiled, risk, budget, seed)
        self.encoding = ChromosomeEncoding(compiled, seed)
        self.random = self.encoding.random

    def initial_population(self) -> Population:
        """The first population."""
        return self.archive.initial_population(
            POPULATION,
            lambda number: self.evaluate(self.encoding.draw(number % IN_ARRIVAL_ORDER == 0)),
        )

    def offspring(self, parents: Population) -> Population:
        """Neighbours in the list mate, and the best two of each family go on."""
        found: Population = []
        for row in range(0, len(parents), 2):
            if not self.archive.has_budget:
                break
            pair = parents[row], parents[(row + 1) % len(parents)]
            family = [*self._breed(pair[0].genes, pair[1].genes), *pair]
            found += sorted(
                family, key=lambda one: sum(dominates(other.point, one.point) for other in family)
            )[:2]
        return found

    def evaluate(self, chromosome: Chromosome) -> Individual[Chromosome]:
        """Decode it, and judge its schedule."""
        return self.archive.evaluate(chromosome, self.encoding.decode(chromosome))

    def _breed(self, one: Chromosome, other: Chromosome) -> Population:
        if self.random.random() < CROSSOVER_PROBABILITY:
            cuts = self.encoding.draw_cuts()
            one, other = order_crossover(one, other, *cuts), order_crossover(other, one, *cuts)
        return [
            self.evaluate(self.encoding.mutate(child) if chance < MUTATION_PROBABILITY else child)
            for child, chance in zip((one, other), self.random.random(2), strict=True)
        ]

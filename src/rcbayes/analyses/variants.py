"""Problems derived from a case: its alternatives, and itself with further limit states."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from rcbayes.case import Case, Inspection, LimitState
from rcbayes.case.analysis import Alternative
from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.errors import InputError, listing
from rcbayes.models import CRITERIA, KINDS
from rcbayes.reliability.streams import Stream


def extended(case: Case, states: Sequence[LimitState]) -> Problem:
    """The case's problem, with the models and variables that further limit states need."""
    unique = [state.model_copy(update={"name": f"\0{i}"}) for i, state in enumerate(states)]
    try:
        return Problem.of(case.replace(limit_states=(*case.limit_states, *unique), path=None))
    except InputError as error:
        cause = error.cause
        for number, state in enumerate(states, len(case.limit_states) + 1):
            cause = cause.replace(f"limit_states[{number}] ({state.kind})", state.name)
        where = "" if error.where.startswith("limit_states") else error.where
        raise InputError(cause, where=where, remedy=error.remedy) from None


def alternatives(base: Problem) -> Iterator[tuple[Alternative, Problem]]:
    """The alternatives that `compare` sets side by side, on the case's own posterior.

    One that is wrong is refused at once. One with other laws for the readings is a rival for
    `rank`, which a case may hold, so it is refused only when its turn comes. One that is marked
    as a rival is passed over if there are readings.
    """
    problems = []
    for number, alternative in enumerate(base.case.alternatives, 1):
        with _numbered(number):
            problems.append(Problem.of(changed(base.case, alternative).replace(path=None)))
            _refuse_idle(problems[-1], alternative, base.case.inspections)
            if base.case.inspections and not (alternative.changed_models or alternative.rival):
                _refuse_stale_posterior(base, problems[-1], alternative)

    def comparable() -> Iterator[tuple[Alternative, Problem]]:
        for number, pair in enumerate(zip(base.case.alternatives, problems, strict=True), 1):
            if base.case.inspections and pair[0].rival:
                continue
            if base.case.inspections:
                with _numbered(number):
                    _refuse_idle(pair[1], pair[0], ())
                    _refuse_stale_posterior(base, pair[1], pair[0])
            yield pair

    return comparable()


@contextmanager
def _numbered(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(f"alternatives[{number}]") from None


def changed(case: Case, alternative: Alternative) -> Case:
    """The case with an alternative's variables and models in place of its own."""
    new = alternative.changed_models
    models = {key: value for key, value in case.models if value is not None}
    if "papadakis-carbonation" not in str(new.get("initiation", "papadakis-carbonation")):
        models.pop("humidity_function", None)
    variables = case.variables | alternative.variables
    return case.replace(variables=variables, models=models | new, alternatives=())


def _refuse_idle(problem: Problem, alternative: Alternative, read: Sequence[Inspection]) -> None:
    chain = problem.chain
    used = {n for state in problem.case.local_states for n in CRITERIA[state.kind].variables(chain)}
    used |= {name for entry in read for name in KINDS[entry.kind].variables(chain)}
    if idle := [name for name in alternative.variables if name not in used]:
        raise InputError(
            f"no limit state that is compared depends on {listing(idle)}",
            remedy="Remove it here, or add a limit state that does.",
        )


def _refuse_stale_posterior(base: Problem, problem: Problem, alternative: Alternative) -> None:
    """The posterior is sampled once, and holds only under the case's own models and priors."""
    remedy = "Compare two case files instead, or set rival = true and use 'rcbayes rank'."
    read = {role for entry in base.case.inspections for role in KINDS[entry.kind].roles}
    for role in sorted(read):
        if base.chain.law(role).name != problem.chain.law(role).name or (
            role == "initiation" and "humidity_function" in alternative.changed_models
        ):
            raise InputError(
                f"the readings are interpreted by the case's {role} model", remedy=remedy
            )
    for pair in problem.prior_copula.pairs:
        if len(pair & alternative.variables.keys()) == 1:
            raise InputError(
                f"the priors of {listing(sorted(pair))} are correlated, and only one is replaced",
                remedy=remedy,
            )


def completed(
    problem: Problem,
    posterior: Draws,
    replaced: Collection[str] = (),
    among: Sequence[Problem] = (),
) -> Draws:
    """Posterior draws, with draws from the prior for parameters that are new or `replaced`."""
    stale = {p.name for name in replaced for p in problem.quantities[name].parameters}
    fresh = [p for p in problem.parameters if p.name in stale or p.name not in posterior]
    settings, names = problem.case.sampling, [p.name for other in among for p in other.parameters]
    stream = Stream.named(settings.method, [p.name for p in fresh], [settings.seed, 24], names)
    kept = [p for p in problem.parameters if p.name in posterior and p.name not in stale]
    scores = {p.name: p.prior.score(posterior[p.name]) for p in kept}
    return {**posterior, **problem.prior(fresh, stream.take(draw_count(posterior)), scores)}

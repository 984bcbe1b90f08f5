"""A model with its evidence, ready for edits and queries in any order."""

from __future__ import annotations

import builtins
import dataclasses
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, overload

from . import _native
from ._batch import Batch, Extras, Question
from ._belief import Belief, Variable, as_json, declared, entries_of, names, texts
from ._errors import EstimateWarning, InputError, warn
from ._frame import States
from ._mass import Mass, Rule
from ._options import Changes, Options
from ._results import Answer, Combination, Inference, Marginal
from ._studies import Best, Explanation, Structure, Sweep
from ._tables import cases_in, giving_way

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

File: TypeAlias = str | os.PathLike[str]
Formulas: TypeAlias = str | Iterable[str]
Variables: TypeAlias = str | Iterable[str | Sequence[str]]
"""A variable, or a list in which each item is a variable or, for a joint marginal, a tuple."""
Result = TypeVar("Result")
Table = TypeVar("Table")

_MOST_CHECKED = 10_000


@dataclasses.dataclass(frozen=True)
class _Source:
    """A file, or a text in some format."""

    path: File | None = None
    text: str | None = None
    format: str = ""
    doubt: float | None = None
    include: Sequence[File] = ()
    mission_time: float | None = None
    widen: float | None = None


@dataclasses.dataclass(frozen=True)
class Snapshot:
    """The evidence of a network at some time, to go back to. It lasts as long as the process."""

    _evidence: _native.Snapshot
    _model: object


class Network:
    """Variables, and beliefs about them. After an edit, only what depends on it is computed again.

    Each variable is `bool`, a `range` or a list of states. The keywords are those of `Options`.
    Long calls let other threads run, and stop at Ctrl-C with the network as it was.

    >>> network = Network(
    ...     {"Pump": ["ok", "worn", "failed"], "Alarm": bool},
    ...     [Belief(where={"Alarm -> Pump == failed": 0.8})],
    ... )
    >>> network.observe("Alarm", True)
    >>> network.ask("Pump == failed").bel
    0.8
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        beliefs: Iterable[Belief | Mapping[str, Any]] = (),
        *,
        name: str | None = None,
        **options: Unpack[Changes],
    ):
        if not isinstance(variables, Mapping):
            raise TypeError("the variables are a dict; for a file, write Network.load(path)")
        model = {
            "name": name,
            "variables": [[key, declared(key, states)] for key, states in variables.items()],
            "beliefs": [entries_of(belief) for belief in beliefs],
        }
        self._open(_Source(text=as_json(model), format="built"), Options(**options))
        self._warn()

    @classmethod
    def load(
        cls,
        path: File,
        *,
        doubt: float | None = None,
        widen: float | None = None,
        mission_time: float | None = None,
        include: File | Iterable[File] = (),
        **options: Unpack[Changes],
    ) -> Self:
        """Read a .toml, .json, .bif, .xmlbif, .net, .xdsl, .uai or Open-PSA .xml file, or its .gz.

        `doubt` moves that share of each row of a Bayesian network to ignorance. For a fault tree,
        `widen` makes each probability p the range from p / widen to p * widen, `mission_time` is in
        hours, and `include` names further files.
        """
        files = [include] if isinstance(include, str | os.PathLike) else list(include)
        network = cls.__new__(cls)
        source = _Source(os.fsdecode(path), None, "", doubt, files, mission_time, widen)
        network._open(source, Options(**options))
        network._warn()
        return network

    @classmethod
    def parse(
        cls,
        text: str,
        format: Literal["toml", "json", "bif", "xmlbif", "net", "xdsl", "uai", "xml"] = "toml",
        *,
        doubt: float | None = None,
        **options: Unpack[Changes],
    ) -> Self:
        """As `load`, from the text of such a file."""
        network = cls.__new__(cls)
        network._open(_Source(text=text, format=format, doubt=doubt), Options(**options))
        network._warn()
        return network

    def _open(self, source: _Source, options: Options) -> None:
        self._engine = _native.Network(source, options)
        self._options = options
        self._lock = threading.RLock()
        self._model = object()
        self._checked: builtins.set[str] = set()
        self._top_gates = self._engine.top_gates()
        own = self._engine.name()
        file = Path(source.path).name if source.path else "Network"
        self._name = own if own and own != "unknown" else file

    @property
    def name(self) -> str:
        """The model's own title, or else its file's name."""
        return self._name

    @property
    def options(self) -> Options:
        """Its settings, which `configure` changes."""
        return self._options

    @property
    def variables(self) -> list[str]:
        """Their names, in order."""
        with self._lock:
            return self._engine.variables()

    @property
    def top_gates(self) -> list[str]:
        """Of a fault tree, the gates that no other gate uses."""
        return list(self._top_gates)

    @property
    def beliefs(self) -> dict[str, list[str]]:
        """Each belief's name, with the variables that it is about."""
        with self._lock:
            return dict(self._engine.beliefs())

    @property
    def observations(self) -> dict[str, list[str]]:
        """Each observed variable, with the states that it may be in."""
        with self._lock:
            return dict(self._engine.observations())

    @property
    def observes_an_effect_of_ranges(self) -> bool:
        """Whether an observation may give far narrower answers than the same fact under `given`."""
        with self._lock:
            return self._engine.observes_an_effect_of_ranges()

    def states(self, variable: str) -> list[str]:
        """The states of a variable, in order."""
        with self._lock:
            return self._engine.states(variable)

    def description(self, belief: str | None = None) -> str | None:
        """What the model, or one of its beliefs, says about itself."""
        if belief is not None and belief not in self.beliefs:
            raise InputError(f"there is no belief {belief!r}; `beliefs` has their names")
        with self._lock:
            return self._engine.description(belief)

    def configure(self, **options: Unpack[Changes]) -> None:
        """Change some of its `Options`. The evidence stays."""
        with self._lock:
            changed = dataclasses.replace(self._options, **options)
            self._engine.configure(changed)
            self._options = changed

    def observe(self, variable: str, states: States, *, also: bool = False) -> None:
        """Observe a state, or one of several. It replaces an earlier observation, unless `also`."""
        with self._lock:
            self._engine.observe(variable, texts(states), also)

    def retract(self, variable: str) -> bool:
        """Take back a variable's observation, and say whether it had one."""
        with self._lock:
            return self._engine.retract(variable)

    def set(self, belief: Belief | Mapping[str, Any]) -> str:
        """Add a belief, or replace the one of the same name. Return its name."""
        with self._lock:
            name = self._engine.set(as_json(entries_of(belief)))
            self._warn()
        return name

    def remove(self, name: str) -> None:
        """Remove a belief."""
        with self._lock:
            self._engine.remove(name)

    def add_evidence(self, path: File) -> None:
        """Add the beliefs of a .toml or .json file, or the observations of a .evid file."""
        with self._lock:
            self._engine.add_evidence(path)
            self._warn()

    def add_evidence_text(self, text: str, format: Literal["toml", "json", "uai"] = "toml") -> None:
        """As `add_evidence`, from the text of such a file."""
        with self._lock:
            self._engine.add_evidence_text(text, format)
            self._warn()

    def snapshot(self) -> Snapshot:
        """The evidence as it stands, for `restore`."""
        with self._lock:
            return Snapshot(self._engine.snapshot(), self._model)

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot of this network or of a copy."""
        if snapshot._model is not self._model:
            raise InputError("this snapshot is of another network")
        with self._lock:
            self._engine.restore(snapshot._evidence)

    def ask(self, formula: str, *, given: Formulas = ()) -> Answer:
        """The degrees of belief in a formula, such as "Delay <= 1 and not Leak".

        With `given`, they are the lowest and the highest probability under that condition. That is
        another question than `observe` asks, and mostly the right one if beliefs are ranges.
        """
        if given or formula not in self._checked:
            given = names(given)
            self._check([formula, *given])
        with self._lock:
            return Answer._of(formula, _told(self._engine.ask(formula, names(given))))

    def marginal(self, *variables: str, given: Formulas = ()) -> Marginal:
        """The marginal of one variable, or the joint marginal of several."""
        with self._lock:
            return Marginal(_told(self._engine.marginal(variables, names(given))))

    def query(
        self, query: Variables | None = None, *, ask: Formulas = (), given: Formulas = ()
    ) -> Inference:
        """Several marginals and formulas at once, with the conflict.

        With neither, it has every variable, or a fault tree's top gates.
        """
        question = self._question(query, ask, given)
        with self._lock:
            return Inference._of(question[1], _told(self._engine.query(question)))

    @overload
    def batch(
        self,
        cases: dict[str, Any],
        query: Variables | None = None,
        *,
        ask: Formulas = (),
        given: Formulas = (),
        add: Extras = (),
    ) -> dict[str, Any]: ...

    @overload
    def batch(
        self,
        cases: Table,
        query: Variables | None = None,
        *,
        ask: Formulas = (),
        given: Formulas = (),
        add: Extras = (),
    ) -> Table: ...

    def batch(
        self,
        cases: Any,
        query: Variables | None = None,
        *,
        ask: Formulas = (),
        given: Formulas = (),
        add: Extras = (),
    ) -> Any:
        """Answer for each row of a pandas, Polars or Arrow table, or of a dict of columns.

        A column named after a variable observes it: a state, a list or "a|b" for several, or a
        missing value for none. Columns such as "m(Class=oak|ash)" hold the masses of one source, and
        "m2(..)" or "m_radar(..)" those of others. The network itself stays as it is.

        The result is the same kind of table, with bel, pl and betp of each state and formula, then
        `conflict` and `error`. `add` takes "log_k" and "decision". A row that fails gets its `error`,
        the others go on, and there is one warning.

        >>> network = Network({"Rain": bool, "Wet": bool}, [Belief(where={"Wet -> Rain": 0.5})])
        >>> network.batch({"Wet": [True, None]}, ask="Rain")["bel(Rain)"].tolist()
        [0.5, 0.0]
        """
        table = cases_in(cases)
        for name in table.index_names():
            if name is not None and name in self.variables and name not in table.names():
                warn(f"the index `{name}` is not evidence; to observe it, call reset_index() first")
        batch = self._batch(table.names(), self._question(query, ask, given), add)
        for warning in batch.warnings + batch.lost_states(table) + batch.given_away(table):
            warn(warning)
        answers = batch.run(table)
        for warning, category in answers.warnings:
            warn(warning, category)
        return table.joined(giving_way(table.names(), answers.columns), answers.columns)

    def explain(self, formula: str, *, gates: bool = True, inputs: bool = True) -> Explanation:
        """Which evidence drives an answer, and which input is worth knowing better.

        Without `gates`, certain rules are not left out, which is far quicker on a fault tree.
        """
        with self._lock:
            return Explanation._of(self._engine.explain(formula, gates, inputs))

    def sweep(self, formula: str, belief: str, steps: int = 11) -> Sweep:
        """The answer as a belief's reliability is multiplied by factors from 0 to 1."""
        with self._lock:
            return Sweep._of(self._engine.sweep(formula, belief, min(max(steps, 0), 2**31)))

    def best(self) -> Best:
        """The most plausible configuration of all the variables."""
        with self._lock:
            configuration, log_pl, tied = self._engine.best()
        return Best(dict(configuration), log_pl, tied)

    def combine(self, rule: Rule = "dempster") -> Mass:
        """All the evidence by any rule, on all its variables together. It suits only a few."""
        with self._lock:
            marginal = Marginal(self._engine.combine(rule))
        return marginal._whole().mass or Mass({(): 1}, frame=list(marginal))

    def query_combined(
        self, rule: Rule, query: Variables | None = None, *, ask: Formulas = ()
    ) -> Combination:
        """As `query`, but read from what `combine` gives."""
        question = self._question(query, ask, ())
        with self._lock:
            marginals, degrees, empty_mass = self._engine.query_combined(rule, question)
        answers = list(map(Answer._of, question[1], degrees))
        return Combination(list(map(Marginal, marginals)), answers, rule, empty_mass)

    def structure(self) -> Structure:
        """The Markov tree and its predicted cost."""
        with self._lock:
            return Structure._of(self._engine.structure())

    def report(
        self, query: Variables | None = None, *, ask: Formulas = (), given: Formulas = ()
    ) -> str:
        """One HTML page that works offline, as `ds report` writes it. Save it as UTF-8."""
        marginals, _, conditions = self._question(query, (), given)
        with self._lock:
            return _told(self._engine.report(self._name, (marginals, names(ask), conditions)))

    def to_text(self, format: Literal["toml", "json"] = "toml") -> str:
        """A model file with the beliefs and the observations as they stand."""
        with self._lock:
            return self._engine.to_text(format)

    def evidence_text(self) -> str:
        """A TOML evidence file with all the edits since the model was loaded."""
        with self._lock:
            return self._engine.evidence_file()

    def copy(self) -> Self:
        """A network that starts from all that this one has computed, and goes its own way."""
        other = type(self).__new__(type(self))
        with self._lock:
            vars(other).update(vars(self), _engine=self._engine.copy(), _lock=threading.RLock())
        return other

    def _question(self, query: Variables | None, ask: Formulas, given: Formulas) -> Question:
        formulas = names(ask)
        if query is None and not formulas:
            marginals = [[gate] for gate in self._top_gates] or None
        else:
            listed = [] if query is None else [query] if isinstance(query, str) else query
            marginals = [names(variables) for variables in listed]
        conditions = names(given)
        self._check(formulas + conditions)
        return marginals, formulas, conditions

    def _check(self, formulas: list[str]) -> None:
        """Warn of each doubtful formula, once."""
        for formula in formulas:
            if formula not in self._checked:
                with self._lock:
                    doubts = self._engine.formula_warnings(formula)
                if len(self._checked) > _MOST_CHECKED:
                    self._checked.clear()
                self._checked.add(formula)
                for doubt in doubts:
                    warn(doubt)

    def _batch(self, header: Sequence[Any], question: Question, add: Extras) -> Batch:
        with self._lock:
            return Batch(self._engine, header, question, add)

    def _warn(self) -> None:
        for warning in self._engine.take_warnings():
            warn(warning)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            text, format, doubt = self._engine.original_text()
            return {
                "source": {"text": text, "format": format, "doubt": doubt},
                "edits": self._engine.evidence_file(),
                "options": dataclasses.asdict(self._options),
                "name": self._name,
                "top_gates": self._top_gates,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._open(_Source(**state["source"]), Options(**state["options"]))
        self._engine.add_evidence_text(state["edits"], "toml")
        # They were told when the original was made.
        self._engine.take_warnings()
        self._name, self._top_gates = state["name"], state["top_gates"]

    def __repr__(self) -> str:
        counts = map(len, (self.variables, self.beliefs, self.observations))
        return "<Network {!r}: {} variables, {} beliefs, {} observed>".format(self._name, *counts)


def _told(outcome: tuple[Result, str | None]) -> Result:
    result, shortfall = outcome
    if shortfall:
        warn(f"{shortfall}; raise max_work, or ask for a larger precision", EstimateWarning)
    return result

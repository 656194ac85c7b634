"""One SBML model that runs every leg: parameters say what it starts from, and rules give what is read of it."""

from __future__ import annotations

import itertools
import math
from typing import Any

import libsbml

from .. import _core


class Sbml:
    def __init__(self, document: Any) -> None:
        self._document = document.clone()
        is_too_old = (document.getLevel(), document.getVersion()) < (2, 2)
        if is_too_old or (document.getLevel() < 3 and document.getModel().getNumEvents() > 0):
            self._document.setLevelAndVersion(3, 2, False)
        model = self._model = self._document.getModel()
        self._events = list(model.getListOfEvents())
        self._elements = {
            element.getId(): element
            for element in (*model.getListOfCompartments(), *model.getListOfSpecies(), *model.getListOfParameters())
        }
        self._computed = {rule.getVariable() for rule in model.getListOfRules() if rule.isAssignment()}
        self.moved = {rule.getVariable() for rule in model.getListOfRules() if rule.isRate()}
        self.moved |= {change.getVariable() for event in self._events for change in event.getListOfEventAssignments()}
        self._taken = {element.getId() for element in model.getListOfAllElements()}
        self._numbers = itertools.count()

    @property
    def has_events(self) -> bool:
        return bool(self._events)

    @property
    def text(self) -> str:
        return str(libsbml.writeSBMLToString(self._document))

    def has(self, name: str) -> bool:
        return name in self._elements or self._model.getReaction(name) is not None

    def constant_value(self, name: str) -> float | None:
        """Of a parameter that has just a number."""
        parameter = self._model.getParameter(name)
        is_plain = name not in self._computed | self.moved and self._model.getInitialAssignment(name) is None
        return float(parameter.getValue()) if parameter is not None and parameter.isSetValue() and is_plain else None

    def carried(self, with_derived_constants: bool) -> list[str]:
        """What a leg takes over from its parent."""
        has_delays = any(event.isSetDelay() for event in self._events) or "symbols/delay" in self.text
        if has_delays or self.moved - self._elements.keys():
            raise _core.InputError(
                "pre-equilibration and experiments of several periods are not supported in a model with delays, or "
                "with a stoichiometry that changes"
            )
        return [
            name
            for name, element in self._elements.items()
            if name not in self._computed
            and (
                name in self.moved
                or element.getElementName() == "species"
                or (with_derived_constants and self._model.getInitialAssignment(name) is not None)
            )
        ]

    def add_output(self, name: str) -> str:
        return self._add_rule(self._math("a", a=name))

    def add_constant_output(self) -> str:
        return self._add_rule(self._math("0"))

    def add_input(self, name: str, usual: float | None, is_optional: bool) -> tuple[str, str | None]:
        """Returns the parameter for its start value and, if it is optional, the one that says whether that counts."""
        if name not in self._elements or name in self._computed:
            raise _core.InputError(f"{name} cannot be set, as the model computes it or does not have it")
        value = self._add_parameter(usual or 0)
        counts = self._add_parameter(float(usual is not None)) if is_optional else None
        formula = self._math("a", a=value)
        if counts is not None:
            formula = self._math("piecewise(a, b > 0.5, c)", a=value, b=counts, c=self._own_start(name))
        self._model.removeInitialAssignment(name)
        assignment = self._model.createInitialAssignment()
        assignment.setSymbol(name)
        assignment.setMath(formula)
        return value, counts

    def add_latches(self) -> dict[str, str]:
        """An event must not fire again where its trigger held at the end of the last leg.

        Returns, for each event, a new parameter that holds it back until the trigger has failed, with a new rule that
        gives the trigger.
        """
        latches = {}
        for event in (event for event in self._events if event.isSetTrigger() and event.getTrigger().isSetMath()):
            trigger = event.getTrigger()
            holds = trigger.getMath().deepCopy()
            latch = self._add_parameter(float(trigger.getInitialValue()), is_constant=False)
            trigger.setMath(self._math("a && b < 0.5", a=holds, b=latch))
            trigger.setInitialValue(False)
            release = self._model.createEvent()
            release.setUseValuesFromTriggerTime(True)
            release.setTrigger(trigger)
            release.getTrigger().setMath(self._math("!a && b > 0.5", a=holds, b=latch))
            change = release.createEventAssignment()
            change.setVariable(latch)
            change.setMath(self._math("0"))
            latches[latch] = self._add_rule(self._math("piecewise(1, a, 0)", a=holds))
        return latches

    def _own_start(self, name: str) -> Any:
        if (assignment := self._model.getInitialAssignment(name)) is not None:
            return assignment.getMath().deepCopy()
        element = self._elements[name]
        formula, compartment = "a", name
        if element.getElementName() != "species":
            value = element.getSize() if element.getElementName() == "compartment" else element.getValue()
        else:
            is_amount = element.isSetInitialAmount()
            value = element.getInitialAmount() if is_amount else element.getInitialConcentration()
            compartment = element.getCompartment()
            if (
                is_amount != element.getHasOnlySubstanceUnits()
                and self._elements[compartment].getSpatialDimensionsAsDouble() != 0
            ):
                formula = "a / b" if is_amount else "a * b"
        if math.isnan(value):
            raise _core.InputError(f"{name} has no value in the model, and some experiment gives it none")
        return self._math(formula, a=libsbml.parseL3Formula(repr(value)), b=compartment)

    def _add_parameter(self, value: float, is_constant: bool = True) -> str:
        name = next(name for number in self._numbers if (name := f"petab{number}") not in self._taken)
        parameter = self._elements[name] = self._model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(is_constant)
        return name

    def _add_rule(self, formula: Any) -> str:
        name = self._add_parameter(0, is_constant=False)
        rule = self._model.createAssignmentRule()
        rule.setVariable(name)
        rule.setMath(formula)
        return name

    @staticmethod
    def _math(template: str, **parts: Any) -> Any:
        """The parts are identifiers or trees, and never pass through a parser."""

        def filled(node: Any) -> Any:
            part = parts.get(node.getName()) if node.isName() else None
            if isinstance(part, str):
                node.setName(part)
            for k in range(node.getNumChildren()):
                node.replaceChild(k, filled(node.getChild(k).deepCopy()), True)
            return node if part is None or isinstance(part, str) else part.deepCopy()

        return filled(libsbml.parseL3Formula(template))

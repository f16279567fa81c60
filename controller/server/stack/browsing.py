"""The View services: Browse, BrowseNext and TranslateBrowsePathsToNodeIds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import status
from controller.server.stack.continuation import ContinuationPoints
from controller.server.stack.limits import MOST_NODES, at_most
from controller.server.stack.space import Space

_Codes, _Direction, _Mask = ua.StatusCodes, ua.BrowseDirection, ua.BrowseResultMask
_FIELDS = {
    _Mask.ReferenceTypeId: "ReferenceTypeId",
    _Mask.IsForward: "IsForward",
    _Mask.NodeClass: "NodeClass",
    _Mask.BrowseName: "BrowseName",
    _Mask.DisplayName: "DisplayName",
    _Mask.TypeDefinition: "TypeDefinition",
}
_BLANK: Any = ua.ReferenceDescription()
_BLANK.IsForward = False
_LONGEST_PATH, _MOST_TARGETS = 32, 100
_WHOLE_PATH = ua.Index(0xFFFFFFFF)


@dataclass(frozen=True)
class Unbrowsed:
    """The references that a client has yet to be given, and how it wants them."""

    references: list[ua.ReferenceDescription]
    page: int
    mask: int


class Browser:
    def __init__(self, space: Space) -> None:
        self._space = space

    def browse(self, points: ContinuationPoints[Unbrowsed], asked: ua.BrowseParameters) -> Iterator[ua.BrowseResult]:
        at_most(MOST_NODES, asked.NodesToBrowse)
        if not asked.View.ViewId.is_null():
            raise ServiceError(_Codes.BadViewIdUnknown)
        points.begin_request()
        for wanted in asked.NodesToBrowse:
            try:
                found = self._references(wanted)
                # A mask of 0 is what several libraries send unless told otherwise, and their users expect names.
                rest = Unbrowsed(found, asked.RequestedMaxReferencesPerNode, wanted.ResultMask or _Mask.All)
                yield _page(rest, points)
            except ServiceError as error:
                yield ua.BrowseResult(status(error.code))

    @staticmethod
    def browse_next(points: ContinuationPoints[Unbrowsed], asked: ua.BrowseNextParameters) -> Iterator[ua.BrowseResult]:
        at_most(MOST_NODES, asked.ContinuationPoints)
        points.begin_request()
        for point in asked.ContinuationPoints:
            try:
                rest = points.take(point)
                yield ua.BrowseResult() if asked.ReleaseContinuationPoints else _page(rest, points)
            except ServiceError as error:
                yield ua.BrowseResult(status(error.code))

    def translate(self, asked: ua.TranslateBrowsePathsToNodeIdsParameters) -> Iterator[ua.BrowsePathResult]:
        at_most(MOST_NODES, asked.BrowsePaths)
        for path in asked.BrowsePaths:
            try:
                ends = self._follow(path.StartingNode, path.RelativePath.Elements)
                yield ua.BrowsePathResult(Targets=[ua.BrowsePathTarget(end, _WHOLE_PATH) for end in ends])
            except ServiceError as error:
                yield ua.BrowsePathResult(status(error.code))

    def _references(self, wanted: ua.BrowseDescription) -> list[ua.ReferenceDescription]:
        kind, direction = wanted.ReferenceTypeId, wanted.BrowseDirection
        if wanted.NodeId not in self._space.nodes:
            raise ServiceError(_Codes.BadNodeIdUnknown)
        if not _Direction.Forward <= direction <= _Direction.Both:
            raise ServiceError(_Codes.BadBrowseDirectionInvalid)
        if not kind.is_null() and not self._space.types.is_a(kind, "References"):
            raise ServiceError(_Codes.BadReferenceTypeIdInvalid)
        return [
            link
            for link in self._links(wanted.NodeId, kind, bool(wanted.IncludeSubtypes))
            if direction == _Direction.Both or link.IsForward == (direction == _Direction.Forward)
            if not wanted.NodeClassMask or wanted.NodeClassMask & link.NodeClass
        ]

    def _follow(self, start: ua.NodeId, steps: list[ua.RelativePathElement]) -> list[ua.ExpandedNodeId]:
        if start not in self._space.nodes:
            raise ServiceError(_Codes.BadNodeIdUnknown)
        if not steps:
            raise ServiceError(_Codes.BadNothingToDo)
        if len(steps) > _LONGEST_PATH:
            raise ServiceError(_Codes.BadQueryTooComplex)
        if not all(step.TargetName.Name for step in steps):
            raise ServiceError(_Codes.BadBrowseNameInvalid)
        reached: dict[ua.ExpandedNodeId, None] = {start: None}  # type: ignore[dict-item]
        for step in steps:
            reached = {
                link.NodeId: None
                for node in reached
                for link in self._links(node, step.ReferenceTypeId, bool(step.IncludeSubtypes))
                if link.IsForward != step.IsInverse and link.BrowseName == step.TargetName
            }
            if not reached or len(reached) > _MOST_TARGETS:
                raise ServiceError(_Codes.BadTooManyMatches if reached else _Codes.BadNoMatch)
        return list(reached)

    def _links(self, node: ua.NodeId, kind: ua.NodeId, with_subtypes: bool) -> list[ua.ReferenceDescription]:
        links = self._space.nodes[node].references
        if kind.is_null():
            return links
        kinds = self._space.types.family(kind) if with_subtypes else {kind}
        return [link for link in links if link.ReferenceTypeId in kinds]


def _page(rest: Unbrowsed, points: ContinuationPoints[Unbrowsed]) -> ua.BrowseResult:
    size, result = rest.page or len(rest.references), ua.BrowseResult()
    if later := rest.references[size:]:
        result.ContinuationPoint = points.keep(replace(rest, references=later))
    unwanted = {name: getattr(_BLANK, name) for bit, name in _FIELDS.items() if not rest.mask & bit}
    result.References = [replace(link, **unwanted) if unwanted else link for link in rest.references[:size]]
    return result

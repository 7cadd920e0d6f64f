"""The formula language: parsing and checking. Nothing here is ever passed to `eval`."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache

MAX_LENGTH = 1000
MAX_DEPTH = 30
NUMBER_LIMITS = "число має бути не більшим за мільярд і мати до 10 знаків після крапки"


class Shape(Enum):
    NUMBER = "число"
    SERIES = "погодинний ряд"
    TRUTH = "умова"


NUMBER, SERIES, TRUTH = Shape.NUMBER, Shape.SERIES, Shape.TRUTH

# Each function's arguments and result. None accepts a number or a series, and as a result
# means a series if any argument is one.
FUNCTIONS: dict[str, tuple[tuple[Shape | None, ...], Shape | None]] = {
    "sum": ((SERIES,), NUMBER),
    "mean": ((SERIES,), NUMBER),
    "average": ((None, SERIES), NUMBER),
    "max": ((None, None), None),
    "min": ((None, None), None),
    "abs": ((None,), None),
    "first": ((NUMBER, NUMBER), NUMBER),
    "round_price": ((NUMBER,), NUMBER),
    "clock": ((NUMBER, NUMBER), SERIES),
    "market_average_of": ((NUMBER, NUMBER, NUMBER), NUMBER),  # The two days may be left out.
}
MARKET_AVERAGE_OF = "market_average_of"
MAX_MONTHS_BACK = 12
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_COMPARISONS = ("<", "<=", ">", ">=")


class FormulaError(ValueError):
    def __init__(self, cause: str, position: int) -> None:
        super().__init__(f"символ {position + 1}: {cause}")
        self.cause, self.position = cause, position


@dataclass(frozen=True, slots=True)
class Node:
    """`kind` is "number", "name", "negate", "if", an operator's sign or a function's name."""

    kind: str
    text: str
    position: int
    arguments: tuple["Node", ...] = ()
    number: Fraction = Fraction(0)


def is_reasonable(number: Decimal) -> bool:
    return number.is_finite() and number.copy_abs() <= 10**9 and int(number.as_tuple()[2]) >= -10


@lru_cache(maxsize=2048)
def parse(formula: str) -> Node:
    source = formula.replace("\n", " ").replace("\t", " ").strip()
    if not source:
        raise FormulaError("формула порожня", 0)
    if len(source) > MAX_LENGTH:
        raise FormulaError(f"формула довша за {MAX_LENGTH} символів", MAX_LENGTH)
    for position, character in enumerate(source):
        if not (character.isascii() and character.isprintable()) or character == "#":
            raise FormulaError(f"недозволений знак «{character}»", position)
    try:
        tree = ast.parse(source, mode="eval")
    except SyntaxError as error:
        position = (error.offset or len(source) + 1) - 1
        raise FormulaError("вираз записано з помилкою", position) from None
    except (RecursionError, MemoryError):
        raise FormulaError(f"вкладеність глибша за {MAX_DEPTH} рівнів", 0) from None
    return _convert(tree.body, source, depth=1)


def _convert(tree: ast.expr, source: str, depth: int) -> Node:
    text, position = source[tree.col_offset : tree.end_col_offset], tree.col_offset
    if depth > MAX_DEPTH:
        raise FormulaError(f"вкладеність глибша за {MAX_DEPTH} рівнів", position)

    def node(kind: str, *children: ast.expr) -> Node:
        return Node(kind, text, position, tuple(_convert(c, source, depth + 1) for c in children))

    match tree:
        case ast.Constant() if text.replace(".", "", 1).isdigit():
            return _number(text, position)
        case ast.Name():
            return node("name")
        case ast.UnaryOp(op=ast.USub()):
            return node("negate", tree.operand)
        case ast.BinOp() if type(tree.op) in _OPERATORS:
            return node(_OPERATORS[type(tree.op)], tree.left, tree.right)
        case ast.Compare(ops=[sign], comparators=[right]) if type(sign) in _OPERATORS:
            return node(_OPERATORS[type(sign)], tree.left, right)
        case ast.IfExp():
            return node("if", tree.test, tree.body, tree.orelse)
        case ast.Call(func=ast.Name(id=name), keywords=[]) if name in FUNCTIONS:
            return node(name, *tree.args)
    raise FormulaError(_why_not(tree, text), position)


def _number(text: str, position: int) -> Node:
    if not is_reasonable(Decimal(text)):
        raise FormulaError(NUMBER_LIMITS, position)
    return Node("number", text, position, number=Fraction(text))


def _why_not(tree: ast.expr, text: str) -> str:
    match tree:
        case ast.Call(func=ast.Name(id=name)) if name not in FUNCTIONS:
            return f"невідома функція «{name}»"
        case ast.Tuple():
            return "зайва кома; дробову частину відділяють крапкою"
    return f"«{text}» не можна вживати у формулі"


def infer_shape(node: Node, shape_of_name: Callable[[Node], Shape]) -> Shape:
    """Checks that every operation gets what it needs, and says what the whole gives."""
    if node.kind == "number":
        return NUMBER
    if node.kind == "name":
        return shape_of_name(node)
    if node.kind == MARKET_AVERAGE_OF:
        read_market_span(node)
        return NUMBER
    expected, result = _signature(node.kind)
    if len(node.arguments) != len(expected):
        raise FormulaError(f"кількість аргументів «{node.kind}»: {len(expected)}", node.position)
    found = [infer_shape(argument, shape_of_name) for argument in node.arguments]
    for argument, wanted, shape in zip(node.arguments, expected, found, strict=True):
        if shape not in ((wanted,) if wanted else (NUMBER, SERIES)):
            cause = f"«{argument.text}» — це {shape.value}, а має бути {(wanted or NUMBER).value}"
            raise FormulaError(cause, argument.position)
    if node.kind == "if" and found[1] != found[2]:
        raise FormulaError("обидві гілки умови мають бути числами або рядами", node.position)
    _check_literals(node)
    return result or (SERIES if SERIES in found else NUMBER)


def read_market_span(call: Node) -> tuple[int, int, int]:
    """The months from the billed one, and the first and last day. They are plain numbers, so
    that an offer's text tells which market data it needs."""
    if len(call.arguments) not in (1, 3):
        raise FormulaError(f"кількість аргументів «{call.kind}»: 1 або 3", call.position)
    values = []
    for place, argument in enumerate(call.arguments):
        sign, literal = (-1, argument.arguments[0]) if argument.kind == "negate" else (1, argument)
        least, most = (1, 31) if place else (-MAX_MONTHS_BACK, 0)
        if literal.kind != "number" or sign * literal.number not in range(least, most + 1):
            what = "день" if place else "зсув у місяцях"
            raise FormulaError(f"{what} — це ціле число від {least} до {most}", argument.position)
        values.append(int(sign * literal.number))
    offset, first, last = values if values[1:] else (values[0], 1, 31)
    if last < first:
        raise FormulaError("останній день стоїть раніше за перший", call.position)
    return offset, first, last


def walk(node: Node) -> Iterator[Node]:
    yield node
    for argument in node.arguments:
        yield from walk(argument)


def _check_literals(node: Node) -> None:
    for argument in node.arguments if node.kind == "clock" else ():
        if argument.kind == "negate" or argument.number not in range(25):
            raise FormulaError("година має бути цілим числом від 0 до 24", argument.position)
    divisor = node.arguments[-1]
    if node.kind == "/" and divisor.kind == "number" and not divisor.number:
        raise FormulaError("ділення на нуль", divisor.position)


def _signature(kind: str) -> tuple[tuple[Shape | None, ...], Shape | None]:
    if kind in FUNCTIONS:
        return FUNCTIONS[kind]
    if kind in _COMPARISONS:
        return (NUMBER, NUMBER), TRUTH
    special: dict[str, tuple[Shape | None, ...]] = {
        "negate": (None,),
        "/": (None, NUMBER),
        "if": (TRUTH, None, None),
    }
    return special.get(kind, (None, None)), None

"""Parses exported Structured Text, runs its self-test, and prints a verdict for each file.

No package runs Structured Text, so this translates the part that drro writes into Python. It also
refuses what real compilers are known to refuse. All reals in a file have one type.
"""

import sys
from pathlib import Path

import numpy as np
import tree_sitter_iec61131_3_st
from tree_sitter import Language, Parser

OPERATORS = {"=": "==", "<>": "!=", "AND": "&", "OR": "|", "MOD": "%"}
SIMPLE_STATEMENTS = {"exit_statement": "break", "return_statement": "return"}
SMALLEST_LITERAL, LARGEST_LITERAL = 1.175495e-38, 3.402823e38


class Refused(Exception):
    pass


class NotANumber:
    """A NaN from the trace. It fails every comparison, and nothing may be computed from it."""

    __array_ufunc__ = None

    def compare(self, other):
        return False

    def compute(self, other=None):
        raise Refused("the block computes with a NaN")

    __lt__ = __le__ = __gt__ = __ge__ = compare
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = compute
    __truediv__ = __rtruediv__ = __abs__ = __neg__ = compute


def name(node):
    """Names are the same in any letter case."""
    return node.text.decode().upper()


def parts(node):
    return [child for child in node.named_children if "comment" not in child.type]


def indented(lines):
    return ["    " + line for line in lines or ["pass"]]


def expression(node):
    field = node.child_by_field_name
    match node.type:
        case "identifier":
            return f"self.{name(node)}"
        case "integer_literal":
            return name(node)
        case "boolean_literal":
            return name(node).capitalize()
        case "real_literal":
            size = abs(float(name(node)))
            if size != 0 and not SMALLEST_LITERAL <= size <= LARGEST_LITERAL:
                raise Refused(f"{name(node)} is beyond the range of REAL")
            return f"real({name(node)})"
        case "parenthesized_expression":
            return expression(parts(node)[0])
        case "index_expression":
            return f"{expression(field('object'))}[{expression(field('index'))}]"
        case "member_access_expression":
            return f"{expression(field('object'))}.{name(field('member'))}"
        case "call_expression":
            arguments = ", ".join(map(expression, parts(field("arguments"))))
            return f"{name(field('function'))}({arguments})"
        case "unary_expression":
            operator, operand = name(node.children[0]), field("operand")
            if operator == "NOT" and (" AND " in name(operand) or " OR " in name(operand)):
                raise Refused("STruC++ cannot build NOT (a AND b)")
            return f"({operator.lower()} {expression(operand)})"
        case "binary_expression":
            # Both sides of AND and OR are evaluated, as on a PLC.
            operator = name(node.children[1])
            left, right = expression(field("left")), expression(field("right"))
            return f"({left} {OPERATORS.get(operator, operator)} {right})"
    raise Refused(f"{node.type} is not known")


def body(node, field="body"):
    return [line for child in node.children_by_field_name(field) for line in statement(child)]


def statement(node):
    field = node.child_by_field_name
    match node.type:
        case "assignment_statement" if name(field("left")) == "NOTANUMBER":
            return ["self.NOTANUMBER = NotANumber()"]
        case "assignment_statement":
            return [f"{expression(field('left'))} = {expression(field('right'))}"]
        case "if_statement":
            lines = [
                f"if {expression(field('condition'))}:",
                *indented(body(node, "consequence")),
            ]
            for clause in parts(node):
                if clause.type == "elsif_clause":
                    condition = expression(clause.child_by_field_name("condition"))
                    lines += [f"elif {condition}:", *indented(body(clause))]
                elif clause.type == "else_clause":
                    lines += ["else:", *indented(body(clause))]
            return lines
        case "for_statement":
            control, start, end = (expression(field(key)) for key in ["control", "start", "end"])
            if start == end:
                raise Refused("matiec skips a FOR loop that runs once")
            return [
                f"for {control} in range({start}, {end} + 1):",
                *indented(body(node)),
            ]
        case "repeat_statement":
            until = [f"if {expression(field('condition'))}:", *indented(["break"])]
            return ["while True:", *indented(body(node) + until)]
        case "while_statement":
            return [f"while {expression(field('condition'))}:", *indented(body(node))]
        case "invocation_statement":
            function, arguments = parts(parts(node)[0])
            block, inputs = expression(function), map(parts, parts(arguments))
            lines = [f"{block}.{name(key)} = {expression(value)}" for key, value in inputs]
            return [*lines, f"{block}.run()"]
        case kind if kind in SIMPLE_STATEMENTS:
            return [SIMPLE_STATEMENTS[kind]]
        case kind if kind == "empty_statement" or "comment" in kind:
            return []
    raise Refused(f"{node.type} is not known")


def initial_value(kind, given):
    if kind.type != "array_type":
        return given[0] if given else f"{name(kind)}()"
    length = int(name(kind.child_by_field_name("range").child_by_field_name("upper"))) + 1
    values = given or [f"{name(kind.child_by_field_name('element_type'))}()"] * length
    if len(values) != length:
        raise Refused(f"{name(kind)} has {len(values)} values")
    return f"array([{', '.join(values)}])"


def function_block(node):
    variables = {}
    for declaration in (line for section in parts(node) for line in parts(section)):
        if declaration.type == "variable_declaration":
            given = declaration.children_by_field_name("initial_value")
            given = [expression(value) for value in given if value.is_named]
            value = initial_value(declaration.child_by_field_name("type"), given)
            for variable in declaration.children_by_field_name("names"):
                if variable.is_named:
                    variables[name(variable)] = value
    members = [
        f"__slots__ = {list(variables)}",
        "def __init__(self):",
        *indented([f"self.{variable} = {value}" for variable, value in variables.items()]),
        "def run(self):",
        *indented(body(node)),
    ]
    return [f"class {name(node.child_by_field_name('name'))}:", *indented(members)]


def standard_library(real):
    integers = dict.fromkeys(["INT", "DINT", "INT_TO_DINT", "BOOL_TO_DINT", "TRUNC"], int)
    reals = dict.fromkeys(["real", "REAL", "LREAL", "DINT_TO_REAL", "DINT_TO_LREAL"], real)
    return {
        **integers,
        **reals,
        "BOOL": bool,
        "ABS": abs,
        "SEL": lambda choice, if_false, if_true: if_true if choice else if_false,
        "LIMIT": lambda low, value, high: min(max(value, low), high),
        # Unlike a list, this has no negative index.
        "array": lambda values: dict(enumerate(values)),
        "NotANumber": NotANumber,
    }


def verdict(text):
    root = Parser(Language(tree_sitter_iec61131_3_st.language())).parse(text).root_node
    if root.has_error:
        return "does not parse"
    names = standard_library(np.float64 if b"OF LREAL" in text else np.float32)
    exec(
        "\n".join(line for block in parts(root) for line in function_block(block)),
        names,
    )

    # Up to its faults, a trace must raise no floating-point exception.
    for with_faults in [False, True]:
        test = names["FB_DRRO_TEST"]()
        test.WITHFAULTS = with_faults
        with np.errstate(all="ignore" if with_faults else "raise", under="ignore"):
            while not test.DONE:
                test.run()
        if not test.PASSED:
            return f"call {test.FIRSTFAILURE} differs"
    return "passed"


for path in sys.argv[1:]:
    try:
        print(verdict(Path(path).read_bytes()))
    except Refused as refusal:
        print(refusal)

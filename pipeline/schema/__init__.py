"""The warehouse's tables, their keys and their comments, read from sql/schema/."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache

from pipeline import bundled
from pipeline.schema.sql_parsing import CreateTable, create_table_statements

FORMAT_VERSION = 4
HISTORY = {"snapshot_animal": "animal", "snapshot_event": "event", "snapshot_spell": "spell"}
ORDINAL = "ordinal"  # the column that ends a key where nothing else tells the rows apart


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: dict[str, tuple[str, str]]  # name: (type, comment)
    key: tuple[str, ...] = ()
    is_key_nullable: bool = False  # if so, NULL counts as one more value

    def statements(self, present: Collection[str] = ()) -> str:
        """Create the table, or add to the columns `present`, and attach its comments.

        The key is not made a constraint, since DuckDB would keep an index of every row. See store/keys.py.
        """
        name = f"studbook.{self.name}"
        missing = [f'"{column}" {kind}' for column, (kind, _) in self.columns.items() if column not in present]
        if present:
            statements = [f"alter table {name} add column {column}" for column in missing]
        else:
            statements = [f"create table {name} ({', '.join(missing)})"]
        statements.append(f"comment on table {name} is {quoted(self.comment)}")
        for column, (_, text) in self.columns.items():
            statements.append(f'comment on column {name}."{column}" is {quoted(text)}')
        if present and ORDINAL in self.key and ORDINAL not in present:
            statements.append(self.numbering_statement())
        return ";".join(statements)

    def ordinal_expression(self) -> str:
        """SQL that counts from 1, in their stored order, the rows that agree in the rest of the key."""
        others = ", ".join(identifier(column) for column in self.key if column != ORDINAL)
        return f"(row_number() over (partition by {others} order by rowid))::integer"

    def numbering_statement(self) -> str:
        """SQL that fills the column `ordinal`."""
        return f"""
            update studbook.{self.name} as stored set {ORDINAL} = counted.number
            from (select rowid as row_id, {self.ordinal_expression()} as number from studbook.{self.name}) as counted
            where stored.rowid = counted.row_id and stored.{ORDINAL} is distinct from counted.number
        """


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def literal(value: int | str) -> str:
    return quoted(value) if isinstance(value, str) else str(value)


def is_among(column: str, values: Iterable[int | str]) -> str:
    """The condition in SQL. There must be at least one value."""
    return f"{column} in ({', '.join(map(literal, values))})"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def tables() -> dict[str, Table]:
    found: dict[str, Table] = {}
    for path in sorted(bundled("sql/schema").glob("*.sql")):
        found |= declared_tables(path.read_text("utf-8"))
    for name, current_name in HISTORY.items():
        current = found[current_name]
        found[name] = replace(
            current,
            name=name,
            comment=f"The rows of {current.name}, for every snapshot ever loaded.",
            columns={"snapshot_id": ("integer", "See snapshot."), **current.columns},
            key=tuple("snapshot_id" if column == "population" else column for column in current.key),
        )
    return found


def declared_tables(script: str) -> dict[str, Table]:
    """The tables in one file of sql/schema/."""
    return {statement.name: _table(statement) for statement in create_table_statements(script)}


def _table(statement: CreateTable) -> Table:
    columns = {}
    key: list[str] = []
    is_key_nullable = False
    for element in statement.elements:
        first, *rest = [token.text for token in element]
        if first.lower() in ("primary", "unique"):
            if key:
                raise ValueError(f"sql/schema/: the table {statement.name} declares two keys")
            key = [word for word in rest[rest.index("(") :] if word not in ("(", ",", ")")]
            is_key_nullable = first.lower() == "unique"
        elif comment := element[-1].comment:
            columns[first] = (_type_name(rest), comment)
        else:
            raise ValueError(f"sql/schema/: the column {first} of {statement.name} has no comment")
    if not statement.comment:
        raise ValueError(f"sql/schema/: the table {statement.name} has no comment")
    if unknown := [column for column in key if column not in columns]:
        raise ValueError(f"sql/schema/: the key of {statement.name} names {unknown[0]}, which is no column of it")
    return Table(statement.name, statement.comment, columns, tuple(key), is_key_nullable)


def _type_name(tokens: list[str]) -> str:
    """The type in a column's tokens, with a space only between two words."""
    name = ""
    for token in tokens:
        if name[-1:].isalnum() and token[0].isalnum():
            name += " "
        name += token
    return name.removesuffix(",")


def population_tables() -> list[str]:
    """The tables that hold each population's current rows."""
    kept = {"snapshot", *HISTORY}
    return [name for name, table in tables().items() if "population" in table.columns and name not in kept]


def data_dictionary() -> str:
    lines = [
        "# Data dictionary\n",
        "Generated from the tables' comments by `python -m pipeline.schema > docs/data-dictionary.md`.",
        "No two rows of a table have the same [key](warehouse.md#keys).",
    ]
    for table in tables().values():
        lines += [f"\n## {table.name}\n", table.comment]
        if table.name in HISTORY:
            lines[-1] += " The same columns, after `snapshot_id`."
        key = ", ".join(f"`{column}`" for column in table.key)
        lines.append(f"\nKey: {key}. Part of it can be NULL." if table.is_key_nullable else f"\nKey: {key}.")
        if table.name not in HISTORY:
            lines += ["\n| Column | Type | Meaning |", "|---|---|---|"]
            lines += [f"| `{name}` | {kind} | {text} |" for name, (kind, text) in table.columns.items()]
    return "\n".join(lines)

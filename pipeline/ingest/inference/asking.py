"""Put into words what the trial readings leave open."""

from dataclasses import replace

from pipeline.ingest.identifiers import is_rounded
from pipeline.ingest.inference.sample import Column
from pipeline.ingest.inference.search import FIELDS, Choice
from pipeline.ingest.questions import Answer, Question

_ASKED = {
    "event": "Is there a row for each event, and which column says what happened?",
    "population": "Does the table hold several species, and which column names them?",
    "id": "Which column holds the animal's ID?",
    "event_date": "Which column holds the date of the event?",
    "sex": "Which column holds the sex?",
    "dam": "Which column holds the dam?",
    "sire": "Which column holds the sire?",
    "birth_date": "Which column holds the date of birth?",
    "status": "Which column says whether an animal is alive, dead or gone?",
    "death_date": "Which column holds the date of death?",
    "exit_date": "Which column holds the date on which an animal left, in whatever way?",
    "origin": "Which column says whether an animal was born in the wild?",
}
_DEATH_OR_EXIT = (
    "Which column holds the date of death? If it also dates transfers, releases or losses, set it as `exit_date` "
    "instead, and set `status` to the column that says which."
)


def open_questions(choice: Choice) -> list[Question]:
    questions = {name: _question(name, choice) for name in FIELDS if name in choice.rivals}
    if "death_date" in questions and "exit_date" in questions and not choice.best.columns["status"]:
        # With no status, nothing tells a death from a departure. It is enough to ask once.
        questions["death_date"] = replace(questions["death_date"], text=_DEATH_OR_EXIT)
        del questions["exit_date"]
    return list(questions.values())


def question_of_no_id(columns: list[Column]) -> Question:
    text = f"{_ASKED['id']} No column tells the animals apart."
    if rounded := [cell for column in columns for cell in column.counts if is_rounded(cell)]:
        text += f" Excel has rounded long numbers, as in {rounded[0]}. If those were the IDs, export the file again."
    return Question(text, [("columns", "id")], 'its heading, or "" to have IDs made up')


def _question(name: str, choice: Choice) -> Question:
    answers = []
    for reading in choice.rivals[name]:
        headings = {other: column.heading if (column := reading.columns[other]) else "" for other in choice.rivals}
        if name == "death_date" and not reading.columns["status"]:
            headings["exit_date"] = ""
        answers.append(Answer(headings[name], headings))
    answers.sort(key=lambda answer: not answer.value)
    return Question(_ASKED[name], [("columns", name)], 'its heading, or "" if there is none', answers)

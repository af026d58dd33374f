import jinja2
import pytest

from pipeline.report.template_cache import TemplateCache


@pytest.fixture
def module(tmp_path):
    (tmp_path / "page.html").write_text("{{ word }}")
    (tmp_path / "options.py").write_text("plain")
    return tmp_path / "options.py"


def render_anew(module, autoescape=False):
    """The page, and whether it had to be compiled, as a new process would have them."""
    loader = jinja2.FileSystemLoader(module.parent)
    environment = jinja2.Environment(loader=loader, autoescape=autoescape, bytecode_cache=TemplateCache(module))
    compiled = []
    compile_template = environment.compile
    environment.compile = lambda *arguments: compiled.append(True) or compile_template(*arguments)
    return environment.get_template("page.html").render(word="<"), bool(compiled)


def test_a_template_is_compiled_again_only_when_it_or_the_options_change(module):
    assert [render_anew(module), render_anew(module)] == [("<", True), ("<", False)]
    module.with_name("page.html").write_text("{{ word }}!")
    assert render_anew(module) == ("<!", True)
    module.write_text("escaping")
    assert render_anew(module, autoescape=True) == ("&lt;!", True)


def test_a_file_that_is_cut_short_anywhere_is_replaced(module):
    render_anew(module)
    [cached] = module.parent.glob("__pycache__/*")
    whole = cached.read_bytes()
    for length in [*range(100), len(whole) - 1]:
        cached.write_bytes(whole[:length])
        assert render_anew(module) == ("<", True)
    assert render_anew(module) == ("<", False)


def test_no_cache_is_needed(module):
    module.with_name("__pycache__").touch()  # a file in the way stops even root from writing
    assert [render_anew(module), render_anew(module)] == [("<", True), ("<", True)]

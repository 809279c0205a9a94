"""The manual's commands run, where they need no hardware."""

import pytest
from support.manual import marked_blocks, run_blocks
from support.reference import REPO

PAGES = [REPO / "README.md", *sorted((REPO / "docs").rglob("*.md"))]
BLOCKS = {page.name: marked_blocks(page.read_text(encoding="utf-8")) for page in PAGES}


@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks])
def test_the_marked_blocks_run(page, tmp_path):
    run_blocks(BLOCKS[page], tmp_path)


def page_of(*blocks):
    return marked_blocks("".join(f"Text.\n\n```{head}\n{code}\n```\n" for head, code in blocks))


def test_blocks_run_in_order_in_one_folder(tmp_path):
    blocks = page_of(
        ("yaml file=a.yaml", "one"),
        ("", "false"),
        ('sh run except="ros2 launch"', "ros2 launch \\\n  nothing\n./run --version >> a.yaml"),
        ("sh", "false"),
        ("python run", "import rcbf_filter\nopen('a.yaml', 'a').write(rcbf_filter.__name__)"),
    )
    run_blocks(blocks, tmp_path)
    one, command, _, last = (tmp_path / "a.yaml").read_text().split()
    assert (one, command, last) == ("one", "rcbf", "rcbf_filter")


@pytest.mark.parametrize(
    "block",
    [("sh run", "rcbf check absent.yaml\ntrue"), ("sh run", "false | cat"), ("python run", "1/0")],
)
def test_a_failing_line_fails_the_page(block, tmp_path):
    with pytest.raises(AssertionError, match="line 3 failed"):
        run_blocks(page_of(block), tmp_path)


@pytest.mark.parametrize("head", ["sh rnu", "bash run", "run", "sh except=x"])
def test_a_wrong_mark_is_refused(head):
    with pytest.raises(AssertionError, match="unknown marks"):
        page_of((head, "true"))

"""The page of questions, as a student meets it."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from robust_fe.publishing.lectures import lectures
from tests.site.axe import violations

pytestmark = pytest.mark.site
PAGE = "book/questions.html"
CHOICE, NUMBER, SHARE = "#what-the-effects-absorb", "#one-wrong-response", "#a-weight-by-hand"
TALLY = "#lecture-1 .tally [role=status]"


def feedback(page, question):
    return page.locator(f"{question} form [role=status]")


def answer(page, question, typed):
    box = page.locator(question).get_by_role("textbox")
    box.fill(typed)
    box.press("Enter")
    return feedback(page, question).text_content().strip()


def test_by_keyboard_from_a_file_and_through_back_and_reload(page, site):
    page.goto((site / PAGE).as_uri())
    group = page.get_by_role("group", name="Which of these can bias the slope of OLS?")
    said = feedback(page, CHOICE)
    page.locator(CHOICE).get_by_role("button", name="Check").press("Enter")
    expect(said).to_have_text("Choose an option first.")

    group.get_by_role("radio", name="poorer soil").press("Space")
    page.keyboard.press("Enter")
    expect(said).to_contain_text("✗ Not right. The soil does not change")
    expect(said).to_contain_text("Try again.")
    page.keyboard.press("ArrowDown")
    expect(said).to_be_empty()  # it was about the option that has been left
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert "Sorry" in answer(page, NUMBER, "about one")  # which does not use up the first try
    answer(page, NUMBER, "−1,2")
    page.locator(SHARE).get_by_role("textbox").fill("0.2")

    def all_agree():
        expect(group.get_by_role("radio", name="unlucky harvest")).to_be_checked()
        expect(said).to_contain_text("✓ Right. The answer is (c).")
        expect(page.locator(NUMBER).get_by_role("textbox")).to_have_value("−1,2")
        expect(feedback(page, NUMBER).locator("mjx-container").first).to_be_visible()
        expect(page.locator(SHARE).get_by_role("textbox")).to_have_value("0.2")
        expect(feedback(page, SHARE)).to_be_empty()
        expect(page.locator(TALLY)).to_contain_text("2 of 5 right, 1 at the first try")

    all_agree()
    said.get_by_role("link", name="Assumption 1.1").click()
    page.wait_for_url("**/fixed_effects.html#assumption-1-1")
    page.go_back()
    all_agree()

    page.get_by_role("button", name="Reset lecture 1").press("Enter")
    for after in lambda: None, page.reload:
        after()
        expect(page.locator("#lecture-1 :is(input:checked, .feedback *)")).to_have_count(0)
        expect(page.locator(NUMBER).get_by_role("textbox")).to_have_value("")
        expect(page.locator(TALLY)).to_contain_text("0 of 5 right")
        expect(page.locator(SHARE).get_by_role("textbox")).to_have_value("0.2")


# Gives each answer to its question, and returns the feedback. One call saves hundreds of waits.
GIVE = """answers => answers.map(([question, answer]) => {
    const form = document.querySelector(`${question} form`);
    form.elements.answer.value = answer;
    form.dispatchEvent(new Event('input'));
    form.requestSubmit();
    return form.querySelector('[role=status]').textContent.trim();
})"""
EXPLANATIONS = "all => all.map(own => [own.closest('.question').id, own.textContent.trim()])"
TYPED = {
    SHARE: {
        "✓ Right": ["0.25", "0,25", "1/4", "25%", " 25 % ", ".25", "+0.250", "1.5 / 6", "0.2504"],
        "✗ Not right. Check your working": ["0.252", "3/4", "2.5%"],
        "✗ Not right. The constant": ["1/8", "12,5%"],
        "That is close": ["0.2507"],
        "A share lies between": ["25", "−0.25"],
        "That has no finite value": ["1/0", "0/0"],
        "Type a number first": [" "],
        "Sorry": ["a quarter", "0.2.5", "1/4%", "0x1", "<b>1</b>", "1¼", "1 1/4", "-", "Infinity"],
    },
    NUMBER: {
        "✓ Right": ["-1.2", "−1.20", "– 1,2", "-6/5", "6/−5"],
        "✗ Not right. Check the sign": ["1.2"],
        "This answer is not a share": ["-120%"],
    },
    "#a-weight-in-the-two-way-estimator": {
        "✓ Right": ["-0.33", "-0.333", "-1/3"],
        "That is close": ["-0.3", "-0.34"],
    },
}


def test_every_answer_is_judged_on_a_phone_that_refuses_storage(new_page, address):
    page = new_page(viewport={"width": 360, "height": 700})
    page.add_init_script(
        """for (const name of ['getItem', 'setItem']) {
            const own = Storage.prototype[name];
            Storage.prototype[name] = function (key, ...rest) {
                if (key.includes('question')) throw new DOMException('refused');
                return own.call(this, key, ...rest);
            };
        }"""
    )
    page.goto(address + PAGE)
    page.evaluate("() => MathJax.startup.promise")
    # Each letter or number that a fold prints must get that fold's verdict and its reason.
    cases = []
    for question, text in page.locator("[data-option]").evaluate_all(EXPLANATIONS):
        verdict, printed, reason = re.match(
            r"(The answer is|Not) (\S+)\. (.*)", text, re.S
        ).groups()
        start = f"✗ Not right. {reason}" if verdict == "Not" else f"✓ Right. {text}"
        cases.append((f"#{question}", printed, start))
    assert len(cases) > 100
    for question, groups in TYPED.items():
        cases += [(question, typed, start) for start, group in groups.items() for typed in group]
    for (question, given, start), said in zip(cases, page.evaluate(GIVE, cases), strict=True):
        assert said.startswith(start), (question, given)

    answer(page, NUMBER, "-1.2")
    page.locator(f"{NUMBER} summary").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for theme in "light", "dark":  # with feedback of each kind, and an open fold
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert violations(page, "#lecture-1, " + SHARE) == []


def test_without_javascript_the_answers_are_in_folds(browser, site):
    page = browser.new_page(java_script_enabled=False)  # `new_page` would fault the unused scripts
    page.goto((site / PAGE).as_uri())
    verdict = page.locator(NUMBER).get_by_text("The answer is −1.20.")
    expect(verdict).to_be_hidden()
    expect(page.locator(".lecture-questions button")).to_have_count(0)
    page.locator(NUMBER).get_by_text("Show the answer").click()
    expect(verdict).to_be_visible()
    page.close()


def test_each_chapter_of_a_lecture_leads_to_its_questions_and_slides(site):
    questions = (site / PAGE).read_text(encoding="utf-8")
    for lecture in lectures(Path(__file__).parents[2]):
        anchor = f"lecture-{lecture.number}"
        assert f'id="{anchor}"' in questions
        for chapter in lecture.chapters:
            text = (site / "notebooks" / f"{chapter}.html").read_text(encoding="utf-8")
            assert f'href="../{PAGE}#{anchor}"' in text
            assert f'href="../slides/{anchor}.html"' in text

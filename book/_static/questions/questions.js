// Checks the answers on the page of questions. Each explanation is copied from the question's fold.
// A question's state is { answer, checked, rightAtFirst }, and all that it shows follows from that.
"use strict";

(() => {
  const UNTRIED = { answer: "", checked: false, rightAtFirst: null };
  const ROUNDING = 1e-9; // so that an exact half may be rounded either way
  const MARKS = { right: "✓ Right.", wrong: "✗ Not right.", unread: "" };

  // A browser may refuse storage. The answers then last until the page is left.
  const recall = (key) => {
    try {
      const { answer, checked, rightAtFirst } = JSON.parse(localStorage.getItem(key));
      return typeof answer === "string" ? { answer, checked, rightAtFirst } : UNTRIED;
    } catch {
      return UNTRIED;
    }
  };
  const remember = (key, state) => {
    try {
      if (state === UNTRIED) localStorage.removeItem(key);
      else localStorage.setItem(key, JSON.stringify(state));
    } catch {}
  };

  // A judgement has an outcome, and either the option in the fold that explains it or some advice.
  const explainedBy = (option) => ({
    outcome: "right" in option.dataset ? "right" : "wrong",
    option,
  });

  const judgeChoice = (answer, options) => {
    const chosen = options.find((option) => option.dataset.option === answer);
    return chosen ? explainedBy(chosen) : { outcome: "unread", advice: "Choose an option first." };
  };

  const judgeNumber = (answer, options, { places, share }) => {
    const isWhole = places === "0";
    const isShare = share !== undefined;
    const { value, problem } = Questions.readNumber(answer, { isShare, isWhole });
    if (problem) return { outcome: "unread", advice: problem };
    // In steps of the last decimal place that was asked for.
    const miss = (option) => Math.abs(value - Number(option.dataset.option)) * 10 ** Number(places);
    const matched = options.find((option) => miss(option) <= (isWhole ? 0 : 0.5) + ROUNDING);
    if (matched) return explainedBy(matched);
    const right = options.find((option) => "right" in option.dataset);
    const exact = Number(right.dataset.option);
    const decimals = String(value).split(".")[1]?.length ?? 0;
    const isRoundedEarly = decimals > 0 && value === Number(exact.toFixed(decimals));
    if (!isWhole && (isRoundedEarly || miss(right) < 1)) {
      const advice = "That is close. Check your rounding, and the number of decimal places.";
      return { outcome: "unread", advice };
    }
    return { outcome: "wrong", advice: "Check your working. If you are stuck, show the answer below." };
  };

  const showFeedback = (feedback, judgement) => {
    feedback.replaceChildren();
    feedback.className = `feedback ${judgement?.outcome ?? ""}`;
    if (!judgement) return;
    const { outcome, option, advice } = judgement;
    if (option) {
      feedback.append(...option.cloneNode(true).children);
      const verdict = feedback.querySelector(".verdict");
      verdict.textContent = MARKS[outcome] + (outcome === "right" ? ` ${verdict.textContent}` : "");
    } else {
      const line = Live.add(feedback, "p");
      if (MARKS[outcome]) Live.add(line, "strong", {}, `${MARKS[outcome]} `);
      line.append(advice);
    }
    if (outcome === "wrong") Live.add(feedback, "p", {}, "Try again.");
  };

  const setUpQuestion = (section, onChange) => {
    const form = section.querySelector("form");
    const fold = section.querySelector("details.answers");
    const options = [...fold.querySelectorAll("[data-option]")];
    const radios = form.querySelectorAll("[type=radio]");
    const box = form.querySelector("[data-places]");
    const key = `robust-fe question ${form.dataset.key}`;
    Live.add(form, "button", {}, "Check");
    const feedback = Live.add(form, "div");
    feedback.setAttribute("role", "status");
    let state = recall(key);

    const judge = (answer) =>
      box ? judgeNumber(answer, options, box.dataset) : judgeChoice(answer, options);
    const show = () => {
      for (const radio of radios) radio.checked = radio.value === state.answer;
      if (box && box.value !== state.answer) box.value = state.answer;
      showFeedback(feedback, state.checked ? judge(state.answer) : null);
    };
    const change = (next) => {
      state = next;
      remember(key, state);
      show();
      onChange();
    };

    form.addEventListener("input", () => {
      change({ ...state, answer: form.elements.answer.value, checked: false });
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const { outcome } = judge(state.answer);
      const counted = outcome === "unread" ? null : outcome === "right";
      change({ ...state, checked: true, rightAtFirst: state.rightAtFirst ?? counted });
    });
    show();
    // Feedback that was copied before MathJax had finished may hold raw formulas.
    window.MathJax?.startup?.promise?.then(() => {
      if (feedback.querySelector(".math:not(:has(mjx-container))")) show();
    });
    return {
      isRight: () => state.checked && judge(state.answer).outcome === "right",
      wasRightAtFirst: () => state.rightAtFirst === true,
      reset() {
        fold.open = false;
        change(UNTRIED);
      },
    };
  };

  const setUpLecture = (lecture) => {
    const foot = Live.add(lecture, "div", { class: "tally" });
    const tally = Live.add(foot, "p");
    tally.setAttribute("role", "status");
    const name = lecture.id.replace("-", " ");
    const count = () => {
      const right = questions.filter((question) => question.isRight());
      const atFirst = right.filter((question) => question.wasRightAtFirst());
      const detail = right.length ? `, ${atFirst.length} at the first try` : "";
      const text = `In ${name} you have ${right.length} of ${questions.length} right${detail}.`;
      if (tally.textContent !== text) tally.textContent = text; // or each key would announce it
    };
    const questions = [...lecture.querySelectorAll("section.question")].map((section) =>
      setUpQuestion(section, count),
    );
    const reset = Live.add(foot, "button", { type: "button" }, `Reset ${name}`);
    reset.addEventListener("click", () => questions.forEach((question) => question.reset()));
    count();
  };

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".lecture-questions").forEach(setUpLecture);
  });
})();

// The search page: a list of passages, each with the sentences that hold the words.
"use strict";

{
  const SHOWN_AT_ONCE = 20;
  const SNIPPET_LENGTH = 220; // characters: some five lines on a phone

  const { add } = Live;

  // Whole sentences from the one that matches best; a formula is never cut.
  const snippet = (passage, query) => {
    const block = passage.blocks[Search.closest(passage.blocks, query)] ?? "";
    const sentences = block.match(/(?:\\\(.*?\\\)|.)+?(?:[.?!]\s+(?=\p{Lu})|$)/gu) ?? [""];
    const rest = sentences.slice(Search.closest(sentences, query));
    let text = rest.shift();
    while (rest.length && text.length + rest[0].length < SNIPPET_LENGTH) text += rest.shift();
    if (text.length < 2 * SNIPPET_LENGTH) return text;
    const words = text.match(/(?:\\\(.*?\\\)|\S)+/g); // code, or a table's row
    const start = Math.max(0, Search.closest(words, query) - 10);
    return `${start ? "… " : ""}${words.slice(start, start + 30).join(" ")} …`;
  };

  const write = (element, text) => {
    for (const [place, part] of text.split(/(\\\(.*?\\\))/).entries())
      add(element, "span", { class: place % 2 ? "math" : "" }, part);
  };

  const addResult = (list, passage, query) => {
    const item = add(list, "li");
    const href = passage.address.replace("#", `?${new URLSearchParams({ highlight: query.text })}#`);
    write(add(item, "a", { href }), passage.heading);
    if (passage.page !== passage.heading) write(add(item, "p", { class: "place" }), passage.page);
    const quoted = add(item, "p", { class: "snippet" });
    write(quoted, snippet(passage, query));
    Search.mark(quoted, query);
    return item;
  };

  const summary = (found, query) => {
    if (!query.text.trim()) return "Type a term, a function's name, or a number such as Figure 3.1.";
    if (!found.length) return `Nothing has “${query.text}”. Check the spelling, or try the index.`;
    return `${found.length} ${found.length === 1 ? "result" : "results"} for “${query.text}”.`;
  };

  const holder = document.getElementById("search-results");
  const status = add(holder, "p", { role: "status" });
  const list = add(holder, "ol");
  const more = add(holder, "button", { type: "button", class: "btn" }, "More results");

  const show = (text) => {
    const query = Search.parse(Search.corrected(text));
    const found = Search.rank(query);
    const extend = () => {
      const next = found.slice(list.children.length, list.children.length + SHOWN_AT_ONCE);
      const items = next.map((passage) => addResult(list, passage, query));
      more.hidden = list.children.length === found.length;
      window.MathJax?.typesetPromise?.(items); // or else it is still loading, and will set the whole page
      return items;
    };
    status.textContent = summary(found, query);
    window.MathJax?.typesetClear?.([list]);
    list.replaceChildren();
    extend();
    more.onclick = () => extend()[0].querySelector("a").focus();
  };

  const field = document.querySelector(".bd-search-container input");
  field.value = new URLSearchParams(location.search).get("q") ?? "";
  field.addEventListener("input", () => {
    history.replaceState(history.state, "", `?${new URLSearchParams({ q: field.value })}`);
    show(field.value);
  });
  show(field.value);
}

// Takes the place of Sphinx's file of this name, which the theme loads on every page. It matches
// words to a query, and marks them on the page that a result leads to. The rest is in search/.
"use strict";

const Search = {
  BLOCKS: "p, tr, dt, pre, summary", // as BLOCKS in extensions/search.py
  FORMULA: /\\\(.*?\\\)/g,
  WORD: /\d+(?:\.\d+)+|[\p{L}\p{N}]+/gu, // "3.1" is one word, as in Figure 3.1
};

{
  const ASKING = ["how", "what", "why", "which", "when", "do", "does", "did", "can", "should", "I", "my"];
  const stems = new Map();

  // One spelling for Cizek and Čížek, winsorize and winsorise, heteroscedastic and heteroskedastic.
  const plain = (word) =>
    word
      .toLowerCase()
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .replace(/(?<=\w{3})is(?=[eia])/, "iz")
      .replace("scedast", "skedast");

  // Stemmer and stopwords are Sphinx's, from language_data.js.
  Search.stem = (word) => {
    if (!stems.has(word)) stems.set(word, new Stemmer().stemWord(plain(word)));
    return stems.get(word);
  };
  Search.stems = (text) => (text.replace(Search.FORMULA, " ").match(Search.WORD) ?? []).map(Search.stem);

  Search.parse = (text) => {
    const phrase = Search.stems(text);
    const common = [...stopwords, ...ASKING].map(Search.stem);
    const telling = phrase.filter((stem) => !common.includes(stem));
    return { text, phrase, words: [...new Set(telling.length ? telling : phrase)] };
  };

  Search.countPhrase = (stems, phrase) =>
    stems.filter((_, start) => phrase.every((stem, step) => stems[start + step] === stem)).length;

  // The first text with the whole phrase, or else with the most of its words; returns its place.
  Search.closest = (texts, query) => {
    const matches = texts.map(Search.stems).map(
      (stems) =>
        query.words.filter((word) => stems.includes(word)).length +
        Math.sign(Search.countPhrase(stems, query.phrase)),
    );
    return matches.indexOf(Math.max(...matches));
  };

  Search.mark = (root, query) => {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts) {
      if (text.parentElement.closest(".math, svg, script, style, select, textarea")) continue;
      for (const word of [...text.data.matchAll(Search.WORD)].reverse()) {
        if (!query.words.includes(Search.stem(word[0]))) continue;
        const range = new Range();
        range.setStart(text, word.index);
        range.setEnd(text, word.index + word[0].length);
        range.surroundContents(Object.assign(document.createElement("mark"), { className: "found" }));
      }
    }
  };

  // A section is often several screens long, so go to the paragraph that the result quoted.
  const landing = (target, query) => {
    if (target.tagName !== "SECTION") return target.closest(Search.BLOCKS) ?? target;
    const blocks = [...target.querySelectorAll(`:is(${Search.BLOCKS}):not(.dataframe *)`)].filter(
      (block) => block.closest("section") === target,
    );
    const places = [target.querySelector("h1, h2, h3, h4"), ...blocks];
    return places[Search.closest(places.map((place) => place.textContent), query)];
  };

  document.addEventListener("DOMContentLoaded", async () => {
    const wanted = new URLSearchParams(location.search).get("highlight");
    const target = document.getElementById(location.hash.slice(1));
    if (!wanted || !target) return;
    const query = Search.parse(wanted);
    const place = landing(target, query);
    place.classList.add("found-place");
    Search.mark(target.closest("section") ?? target, query);
    for (let outer = place; outer; outer = outer.parentElement)
      if (outer.tagName === "DETAILS") outer.open = true;
    document.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      for (const mark of document.querySelectorAll("mark.found")) mark.replaceWith(...mark.childNodes);
    });
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return; // Back, or a reload
    await new Promise((loaded) => addEventListener("load", loaded));
    await window.MathJax?.startup?.promise; // setting the formulas moves everything below them
    place.scrollIntoView({ behavior: "instant" });
  });
}

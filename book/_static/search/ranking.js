// Orders the passages for a query: those that define it, then the others by BM25.
"use strict";

{
  // BM25's usual constants: how soon repeats stop counting, and how much length is held against a text.
  const SATURATION = 1.2;
  const LENGTH_PENALTY = 0.75;
  // What a match is worth in a title, in matches in the text. These and the next were set by hand,
  // on the queries of tests/site/test_search.py.
  const HEADING_WORTH = 3;
  const PAGE_WORTH = 1;
  const TITLED_FACTOR = 1.5;
  // A section may lack common words of a query, if it has this share of what the best one has.
  const LEAST_COVERED = 0.6;
  const SHORTEST_CORRECTED = 4; // a shorter word is one slip from many others

  for (const passage of Search.passages) {
    passage.stems = {
      text: passage.blocks.flatMap((block) => [...Search.stems(block), ""]),
      heading: Search.stems(passage.heading),
      page: Search.stems(passage.page),
      names: passage.names.map((name) => Search.stems(name).join(" ")),
    };
  }
  const sections = Search.passages.filter((passage) => !passage.names.length);
  const meanLength = sections.reduce((sum, own) => sum + own.stems.text.length, 0) / sections.length;
  const vocabulary = new Set(sections.flatMap(({ stems }) => [...stems.heading, ...stems.text]));

  // The score of each section for one word or phrase, and how rare that is.
  const scores = (phrase) => {
    const found = sections.map(({ stems }) => {
      const length = 1 - LENGTH_PENALTY + (LENGTH_PENALTY * stems.text.length) / meanLength;
      const count = Search.countPhrase(stems.text, phrase) / length;
      const share = (title) => (Search.countPhrase(title, phrase) * phrase.length) / (title.length || 1);
      const own = (count * (SATURATION + 1)) / (count + SATURATION) + HEADING_WORTH * Math.sqrt(share(stems.heading));
      return own && own + PAGE_WORTH * Math.sign(share(stems.page));
    });
    const holding = found.filter(Boolean).length;
    const rarity = Math.log(1 + (sections.length - holding + 0.5) / (holding + 0.5));
    return { of: found, rarity };
  };

  const lowerWords = (text) => text.toLowerCase().match(Search.WORD) ?? [];

  // Whether one letter added, dropped, changed or swapped with the next turns one word into the other.
  const isSlip = (typed, word) => {
    const at = [...typed, ""].findIndex((letter, place) => letter !== word[place]);
    const [left, right] = [typed.slice(at), word.slice(at)];
    const swapped = left.slice(1, 2) + left.slice(0, 1) + left.slice(2);
    return [left.slice(1), swapped].includes(right) || [left, left.slice(1)].includes(right.slice(1));
  };

  // A word that the book never uses may be the beginning of one ("bisq") or mistyped ("hubr").
  let spellings;
  Search.corrected = (text) =>
    text.replace(Search.WORD, (typed) => {
      if (vocabulary.has(Search.stem(typed)) || /\d/.test(typed) || typed.length < SHORTEST_CORRECTED) return typed;
      spellings ??= [...new Set(sections.flatMap((own) => lowerWords(own.blocks.join(" "))))];
      const lower = typed.toLowerCase();
      return spellings.find((word) => word.startsWith(lower)) ?? spellings.find((word) => isSlip(lower, word)) ?? typed;
    });

  const defining = (query) => {
    const asked = [query.phrase.join(" "), query.words.join(" ")];
    const named = Search.passages.filter(({ stems }) => stems.names.some((name) => asked.includes(name)));
    const isCode = (passage) => passage.heading.startsWith("rfe.");
    const isExact = ({ names }) => names.some((name) => name.toLowerCase() === query.text.trim().toLowerCase());
    return named.sort((one, other) => isCode(one) - isCode(other) || isExact(other) - isExact(one));
  };

  const sum = (values) => values.reduce((total, value) => total + value, 0);

  Search.rank = (query) => {
    if (!query.words.length) return [];
    const typed = lowerWords(query.text);
    const byWord = query.words.map((word) => scores([word]));
    const byPhrase = scores(query.phrase);
    const matches = sections.map((passage, place) => {
      // A page on "weights" comes before one on "weighted" squares, though their stems are the same.
      const isTitled = Search.countPhrase(lowerWords(`${passage.page} ${passage.heading}`), typed) > 0;
      return {
        passage,
        hasPhrase: byPhrase.of[place] > 0,
        covered: sum(byWord.map((word) => word.rarity * Math.sign(word.of[place]))),
        score: sum([...byWord, byPhrase].map((own) => own.rarity * own.of[place])) * (isTitled ? TITLED_FACTOR : 1),
      };
    });
    const enough = LEAST_COVERED * Math.max(...matches.map((match) => match.covered));
    const best = matches.filter((match) => match.covered > enough);
    best.sort((one, other) => other.hasPhrase - one.hasPhrase || other.score * other.covered - one.score * one.covered);
    const first = defining(query);
    const repeats = (passage) => first.some(({ blocks }) => passage.blocks.includes(blocks[0]));
    return [...first, ...best.map((match) => match.passage).filter((passage) => !repeats(passage))];
  };
}

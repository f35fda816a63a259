// Reads a number as a student may type it. This file loads before questions.js.
"use strict";

const Questions = {};

// Gives { value }, or { problem } with a sentence that says how to type it.
Questions.readNumber = (typed, { isShare, isWhole }) => {
  const text = typed.trim().replace(/\s/g, " ").replace(/[−–—‐]/g, "-");
  if (!text) return { problem: "Type a number first." };
  const decimal = String.raw`([-+]?) *(\d+(?:[.,]\d*)?|[.,]\d+)`;
  const found = text.match(new RegExp(`^${decimal} *(?:/ *${decimal}|(%))?$`));
  if (!found) {
    const examples = isWhole ? "12 or −3" : `0.7 or 7/10${isShare ? " or 70%" : ""}`;
    return { problem: `Sorry, that does not read as a number. Type one such as ${examples}.` };
  }
  const [, sign, digits, lowerSign = "", lowerDigits = "1", percent] = found;
  if (isWhole && /^\d{1,3}[.,]\d{3}$/.test(digits)) {
    return { problem: "Type a whole number, with no mark between the thousands." };
  }
  const number = (written) => Number(written.replace(",", "."));
  const value = number(sign + digits) / number(lowerSign + lowerDigits) / (percent ? 100 : 1);
  if (!Number.isFinite(value)) return { problem: "That has no finite value. Check the divisor." };
  if (percent && !isShare) return { problem: "This answer is not a share. Type it without %." };
  if (isShare && (value < 0 || value > 1)) {
    return { problem: "A share lies between 0 and 1. If you mean a percentage, end it with %." };
  }
  return { value };
};

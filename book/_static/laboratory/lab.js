// The laboratory's namespace. This file loads first, and then the build sets `Lab.library` to the
// library's constants, grids, designs and printed values.
"use strict";

const Lab = {
  parts: [],

  // A part that the workers need too. They get its text, because a page opened from a file may not
  // load a script into a worker. So a part may use nothing from outside itself but `Lab`.
  share(part) {
    Lab.parts.push(part);
    part(Lab);
  },
};

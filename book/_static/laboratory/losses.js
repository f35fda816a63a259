// The losses (3.2) to (3.4), by their weights ψ(u) / u and slopes ψ′(u).
"use strict";

Lab.share((Lab) => {
  // max(1 − z, 0), without a branch that the processor would guess wrongly half of the time.
  const rest = (z) => 0.5 * (1 - z + Math.abs(1 - z));
  const { far } = Lab.library.numerics;

  // Each has a class of its own, so that the browser can compile it into the loops that call it.
  class Huber {
    weight(u, c) {
      return Math.abs(u) <= c ? 1 : c / Math.abs(u);
    }
    slope(u, c) {
      return Math.abs(u) <= c ? 1 : 0;
    }
  }

  class Bisquare {
    rho(u, c) {
      const left = rest((u * u) / (c * c));
      return 1 - left * left * left;
    }
    weight(u, c) {
      const left = rest((u * u) / (c * c));
      return left * left;
    }
    slope(u, c) {
      const z = (u * u) / (c * c);
      return rest(z) * (1 - 5 * z);
    }
  }

  class Exponential {
    weight(u, c) {
      return u * u < far * c ? Math.exp(-(u * u) / c) : 0;
    }
    // Given the weight, as its exponential is the dear part.
    slope(u, c, weight) {
      return weight * (1 - (2 * u * u) / c);
    }
  }

  Lab.losses = { huber: new Huber(), bisquare: new Bisquare(), exponential: new Exponential() };
});

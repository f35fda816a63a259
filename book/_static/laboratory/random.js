// Random numbers that a seed decides, which Math.random's are not.
"use strict";

Lab.share((Lab) => {
  const WARM_UP = 20; // rounds, after which neighbouring keys have unrelated states

  // Doty-Humphrey's small fast counting generator, SFC32. Any three 32-bit keys name a stream.
  Lab.Random = class {
    constructor(...keys) {
      this.state = Int32Array.of(...keys, 1);
      for (let round = 0; round < WARM_UP; round++) this.bits();
    }

    bits() {
      const { state } = this;
      const sum = (state[0] + state[1] + state[3]++) | 0;
      state[0] = state[1] ^ (state[1] >>> 9);
      state[1] = state[2] + (state[2] << 3);
      state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
      return sum >>> 0;
    }

    // From 52 bits, and never 0 or 1, so that its logarithm is finite.
    uniform(low = 0, high = 1) {
      const share = ((this.bits() >>> 12) * 2 ** 32 + this.bits() + 0.5) / 2 ** 52;
      return low + (high - low) * share;
    }

    // One of 0, 1 … count − 1.
    integer(count) {
      return Math.floor(this.uniform() * count);
    }

    // By the Box–Muller transform.
    normal(mean = 0, sd = 1) {
      const radius = Math.sqrt(-2 * Math.log(this.uniform()));
      return mean + sd * radius * Math.cos(2 * Math.PI * this.uniform());
    }

    chiSquared(df) {
      let sum = 0;
      for (let k = 0; k < df; k++) sum += this.normal() ** 2;
      return sum;
    }

    studentT(df) {
      return this.normal() / Math.sqrt(this.chiSquared(df) / df);
    }

    // `count` different numbers below `total`, by the first steps of a Fisher–Yates shuffle.
    choose(total, count) {
      const all = new Int32Array(total).map((_, k) => k);
      for (let k = 0; k < count; k++) {
        const other = k + this.integer(total - k);
        [all[k], all[other]] = [all[other], all[k]];
      }
      return all.slice(0, count);
    }
  };
});

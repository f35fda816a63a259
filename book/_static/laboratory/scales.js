// Robust measures of the residuals' spread, as in robust_fe.numerics.scales.
"use strict";

Lab.share((Lab) => {
  const { mostScaleSteps } = Lab.library.numerics;
  let scratch = new Float64Array(0);

  // The median of the first n of `scratch`, by Hoare's selection. IRLS needs one at every step.
  function middle(n) {
    const [values, rank] = [scratch, n >> 1];
    for (let low = 0, high = n - 1; low < high;) {
      const pivot = values[rank];
      let [up, down] = [low, high];
      while (up <= down) {
        while (values[up] < pivot) up++;
        while (values[down] > pivot) down--;
        if (up > down) break;
        const held = values[up];
        values[up++] = values[down];
        values[down--] = held;
      }
      if (down < rank) low = up;
      if (up > rank) high = down;
    }
    if (n % 2) return values[rank];
    let below = values[0];
    for (let j = 1; j < rank; j++) if (values[j] > below) below = values[j];
    return (below + values[rank]) / 2;
  }

  function load(values) {
    if (scratch.length < values.length) scratch = new Float64Array(values.length);
    scratch.set(values);
    return values.length;
  }

  Lab.medianDistance = (values, centre) => {
    const [n, distances] = [load(values), scratch];
    for (let j = 0; j < n; j++) distances[j] = Math.abs(distances[j] - centre);
    return middle(n);
  };

  // Equations (3.7) and (4.10).
  Lab.medianAbsolute = (r) => Lab.medianDistance(r, 0) / 0.6745;
  Lab.mad = (r) => 1.4826 * Lab.medianDistance(r, middle(load(r)));

  // Equation (5.3): the s at which the bisquare's ρ(r / s) sums to `target`. That sum is concave in
  // 1 / s², so Newton's method in that variable needs only a cap on its step.
  Lab.mScale = (r, c, target, guess, tolerance) => {
    let scale = guess > 0 ? guess : 1;
    for (let step = 0; step < mostScaleSteps; step++) {
      const inverse = 1 / (c * scale) ** 2;
      let total = 0;
      let rate = 0;
      for (let j = 0; j < r.length; j++) {
        const z = r[j] * r[j] * inverse;
        const rest = 0.5 * (1 - z + Math.abs(1 - z)); // max(1 − z, 0)
        total += 1 - rest * rest * rest;
        rate += z * rest * rest;
      }
      const factor = Math.max(1 + (target - total) / Math.max(3 * rate, 1e-30), 1 / 16);
      scale /= Math.sqrt(factor);
      if (Math.abs(factor - 1) < tolerance) break;
    }
    return scale;
  };
});

// A regression of y on two regressors without a constant, and the ways to make one from a panel.
"use strict";

Lab.share((Lab) => {
  const { rounding, singularPivot } = Lab.library.numerics;

  function dot(a, b) {
    let sum = 0;
    for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
    return sum;
  }

  Lab.demeaned = (values, periods) => {
    const centred = new Float64Array(values.length);
    for (let first = 0; first < values.length; first += periods) {
      let sum = 0;
      for (let j = first; j < first + periods; j++) sum += values[j];
      for (let j = first; j < first + periods; j++) centred[j] = values[j] - sum / periods;
    }
    return centred;
  };

  // The solution of a symmetric 2 × 2 system. An unknown that it leaves open stays zero.
  Lab.solve = ([g11, g12, g22], [p1, p2]) => {
    if (!(g11 > 0)) return [0, g22 > 0 ? p2 / g22 : 0];
    const pivot = g22 - (g12 * g12) / g11;
    const second = pivot > singularPivot * g22 ? (p2 - (g12 * p1) / g11) / pivot : 0;
    return [(p1 - g12 * second) / g11, second];
  };

  Lab.Regression = class {
    // A residual no larger than `noise` is zero but for rounding.
    constructor(y, x1, x2, noise) {
      Object.assign(this, { y, x1, x2, noise, n: y.length, r: new Float64Array(y.length) });
    }

    // The next call overwrites them: a search asks for thousands.
    residuals(theta) {
      const { y, x1, x2, r, n } = this;
      const [first, second] = theta;
      for (let j = 0; j < n; j++) r[j] = y[j] - first * x1[j] - second * x2[j];
      return r;
    }

    rows(chosen) {
      const take = (values) => new Float64Array(chosen.length).map((_, k) => values[chosen[k]]);
      return new Lab.Regression(take(this.y), take(this.x1), take(this.x2), this.noise);
    }

    // The regression on all the differences within units.
    differences(periods) {
      const differenced = (values) => {
        const pairs = new Float64Array((this.n * (periods - 1)) / 2);
        for (let late = 0, k = 0; late < this.n; late++) {
          for (let early = late - (late % periods); early < late; early++) {
            pairs[k++] = values[late] - values[early];
          }
        }
        return pairs;
      };
      return new Lab.Regression(...[this.y, this.x1, this.x2].map(differenced), 2 * this.noise);
    }
  };

  // The demeaned panel. As in the library, its regressors are made orthonormal, which keeps the
  // equations well conditioned. The estimators find θ in that basis, and `toBeta` turns it back.
  Lab.within = ({ periods, y, x1, x2 }) => {
    const [response, first, second] = [y, x1, x2].map((values) => Lab.demeaned(values, periods));
    const slope = dot(first, second) / dot(first, first);
    const rest = second.map((value, j) => value - slope * first[j]);
    const lengths = [first, rest].map((values) => Math.sqrt(dot(values, values)));
    const basis = [first, rest].map((values, k) => values.map((value) => value / lengths[k]));
    return {
      periods,
      data: new Lab.Regression(response, ...basis, rounding * Lab.medianDistance(y, 0)),
      leastSquares: basis.map((values) => dot(values, response)),
      toBeta: ([a, b]) => [a / lengths[0] - (slope * b) / lengths[1], b / lengths[1]],
    };
  };
});

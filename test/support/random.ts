/** A seeded source of test data, so that a failure can be repeated. */
export function random(seed) {
  let state = seed >>> 0;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (choices) => choices[below(choices.length)];
  const list = (most, make) => Array.from({ length: below(most + 1) }, make);
  return { below, pick, list, text: (most, alphabet) => list(most, () => pick([...alphabet])).join('') };
}

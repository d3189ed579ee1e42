/** A binary heap of [key, item] pairs, which gives the least key first. */
export class Heap {
  #pairs = [];

  get size() {
    return this.#pairs.length;
  }

  push(key, item) {
    const pairs = this.#pairs;
    let at = pairs.length;
    for (let parent; at > 0 && pairs[(parent = (at - 1) >> 1)][0] > key; at = parent) pairs[at] = pairs[parent];
    pairs[at] = [key, item];
  }

  pop() {
    const pairs = this.#pairs;
    const [least, last] = [pairs[0], pairs.pop()];
    let at = 0;
    for (let child = 1; child < pairs.length; child = 2 * at + 1) {
      if (child + 1 < pairs.length && pairs[child + 1][0] < pairs[child][0]) child++;
      if (pairs[child][0] >= last[0]) break;
      pairs[at] = pairs[child];
      at = child;
    }
    if (pairs.length) pairs[at] = last;
    return least;
  }
}

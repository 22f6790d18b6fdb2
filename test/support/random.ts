// A small seeded generator (mulberry32), so that a failing case can be run again from its seed.
export class Random {
  constructor(private state: number) {}

  int32() {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return mixed ^ (mixed >>> 14);
  }

  below(limit) {
    return (this.int32() >>> 0) % limit;
  }

  /** Both ends are included. */
  between(low, high) {
    return low + this.below(high - low + 1);
  }

  chance(probability) {
    return this.below(1 << 20) < probability * (1 << 20);
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  list(maxLength, make) {
    return Array.from({ length: this.below(maxLength + 1) }, () => make());
  }
}

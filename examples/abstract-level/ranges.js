// A range is { start, end } of whole keys, as in store.proto: start is in it, and end is not.

export const successor = (key) => Buffer.concat([key, Buffer.of(0)])

export const contains = ({ start, end }, key) => start.compare(key) <= 0 && key.compare(end) < 0

/** The keys of one database: those that begin with its name and a slash. */
export class KeySpace {
  #start
  #end

  constructor (name) {
    this.#start = Buffer.from(`${name}/`)
    this.#end = Buffer.from(`${name}0`) // '0' follows '/'.
  }

  wrap (key) {
    return Buffer.concat([this.#start, key])
  }

  unwrap (key) {
    return key.subarray(this.#start.length)
  }

  /** Of two bounds on one side, abstract-level takes the inclusive one. */
  range ({ gt, gte, lt, lte }) {
    return {
      start: gte ? this.wrap(gte) : gt ? successor(this.wrap(gt)) : this.#start,
      end: lte ? successor(this.wrap(lte)) : lt ? this.wrap(lt) : this.#end
    }
  }
}

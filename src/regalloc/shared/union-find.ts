// Disjoint sets as a forest in one array, in which a root is its own parent. To unite two sets, make one root the
// parent of the other.

/** The representative of a member's set. It halves the path on the way. */
export function findRoot(parents: Int32Array | number[], member: number): number {
  while (parents[member] !== member) member = parents[member] = parents[parents[member]];
  return member;
}

// Where a driver's taps have brought him on his sheet.

// `step` is the row to pick next, if any, and `from` what the way to it depends on. Unless the
// hoppers are empty, `last` is the row just picked, and `began` the one whose mode they are in.
export function follow({ steps, end, first_bin: firstBin }, own, earlier) {
  const isPicked = ({ event }) =>
    earlier.some(({ event: told }) => told.row === event.row && told.start < event.start + 1 && told.stop > event.stop - 1);
  const reach = (place, from, more = {}) => {
    while (steps[place] && isPicked(steps[place])) {
      [place, from] = [steps[place].must_empty ? steps[place].after_bin : steps[place].onward, "anywhere"];
    }
    return { place, step: steps[place], from, ...more };
  };
  let at = reach(0, `bin ${firstBin}`);
  for (const { kind, event } of own) {
    const { place, step, last, began } = at;
    if (kind === "done" && step?.event.row === event.row) {
      at = reach(step.must_empty ? step.after_bin : step.onward, step.name, { last: step, began: began ?? step });
    } else if (kind === "emptied" && last) {
      // The sheet has no line for emptying where it never asks for that.
      at = reach(steps[last.after_bin] || last.after_bin >= end ? last.after_bin : place, `bin ${last.bin}`);
    } else if (kind === "full" && step) {
      at = reach(step.finish, `bin ${step.full_bin}`);
    }
  }
  return at;
}

// What this browser keeps across a reload. With storage turned off, it keeps nothing.

function keeper(storage) {
  return (key, value) => {
    try {
      if (value !== undefined) storage().setItem(`vendange-${key}`, JSON.stringify(value));
      return JSON.parse(storage().getItem(`vendange-${key}`));
    } catch {
      return null;
    }
  };
}

// Each gives the value under a key, after storing a new one if there is one.
export const forAllTabs = keeper(() => localStorage);
export const forThisTab = keeper(() => sessionStorage);

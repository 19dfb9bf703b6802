// The rows of a district's table: joined, filtered and sorted. Nothing here touches the page.

/**
 * The draft's clinics, with the answer's figures where it has them.
 * @param {Clinic[]} clinics
 * @param {ClinicFigures[]} figures
 * @returns {DistrictRow[]}
 */
export function rowsOf(clinics, figures) {
  const byName = new Map(figures.map((one) => [one.clinic, one]));
  return clinics.map((clinic, number) => {
    const ends = clinic.records ? [] : [clinic.description.attendees ?? []].flat();
    const people = ends.every((end) => typeof end === "number") ? ends : [];
    return {
      ...byName.get(clinic.name),
      number,
      clinic: clinic.name ?? "",
      area: clinic.province ?? "",
      code: clinic.code ?? "",
      people,
      attendees: people.length ? (people[0] + people[people.length - 1]) / 2 : undefined,
      isEstimated: Boolean(clinic.estimated?.includes("attendees")),
      isSurveyed: clinic.rooms.length > 0,
      latitude: clinic.latitude,
      longitude: clinic.longitude,
    };
  });
}

/**
 * @param {DistrictRow[]} rows
 * @param {string} wanted a measure's name, or one of the other filters
 */
function test(rows, wanted) {
  const risks = rows.flatMap((row) => row.infections ?? []).sort((a, b) => b - a);
  const fifth = Math.ceil(rows.length / 5);
  /** @type {Record<string, (row: DistrictRow) => unknown>} */
  const tests = {
    "": () => true,
    riskiest: (row) => Number(row.infections) >= risks[Math.min(fifth, risks.length) - 1],
    planned: (row) => row.package,
    unplanned: (row) => !row.package,
    visit: (row) => row.visit && row.visit <= fifth,
    unsurveyed: (row) => !row.isSurveyed,
  };
  return tests[wanted] ?? ((row) => row.package?.split("+").includes(wanted));
}

const alphabet = new Intl.Collator("en", { numeric: true });

/**
 * Rows with no value come last, whichever way it is sorted.
 * @param {DistrictRow[]} rows
 * @param {TableView} view
 */
export function shownRows(rows, { search, filter, sortBy, isDescending }) {
  const [passes, words] = [test(rows, filter), search.trim().toLowerCase()];
  /** @param {DistrictRow} row */
  const isBlank = (row) => Number((row[sortBy] ?? "") === "");
  /**
   * @param {DistrictRow} a
   * @param {DistrictRow} b
   */
  function order(a, b) {
    const [one, other] = [a[sortBy] ?? 0, b[sortBy] ?? 0];
    const rising = typeof one === "number" ? one - Number(other) : alphabet.compare(one, String(other));
    return isBlank(a) - isBlank(b) || (isDescending ? -rising : rising);
  }
  return rows
    .filter((row) => passes(row) && `${row.clinic} ${row.area} ${row.code}`.toLowerCase().includes(words))
    .sort(order);
}

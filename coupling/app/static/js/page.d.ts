// The draft, and the shapes that only the page uses. Only the type checker reads this file.

// The draft: a scenario as in coupling/inputs/scenario.py, but perhaps unfinished or wrong.

type Key = (string | number)[];
/** Text that could not be read as its field's kind. */
type Unread = { typed: string };
type Figure = number | Unread | null;

interface Room {
  name: string;
  volume_m3?: Figure;
  length_m?: Figure;
  width_m?: Figure;
  height_m?: Figure;
  air_changes_per_hour?: Figure | number[];
  openings?: unknown[];
  outdoor?: boolean;
  waiting_for?: string[];
}

interface Description {
  attendees?: Figure;
  median_visit_minutes?: Figure;
  opens?: string;
  closes?: string;
  arrivals_by_hour?: number[] | Unread;
  art_share?: Figure;
  acute_share?: Figure;
  child_share?: Figure;
  companion_share?: Figure;
  outside_share?: Figure;
}

interface Stage {
  name: string;
}

/** Each measure has keys of its own. */
type MeasureSettings = { rooms?: string[]; room?: string; [key: string]: unknown };
type Imputation = { date?: string; opens?: string; closes?: string; time_zone?: string; places?: Meanings };
type Meanings = Record<string, string | undefined>;

interface Clinic {
  name: string;
  rooms: Room[];
  catchment_adults?: Figure;
  has_appointments?: boolean;
  description?: Description;
  records?: string;
  imputation?: Imputation;
  stages?: Stage[];
  interventions?: Record<string, MeasureSettings>;
}

interface TableOptions {
  encoding?: string;
  separator?: string;
  decimal_mark?: string;
  date_order?: string;
  sheet?: string;
  bare_times?: string;
  columns?: Meanings;
  labels?: Meanings;
  skip_bad_rows?: boolean;
}

type MeasureCost = {
  capital?: Figure;
  lifetime_years?: Figure;
  yearly?: Figure;
  per?: string;
  plus?: MeasureCost[];
};

interface Costs {
  currency?: string;
  budget_per_year?: Figure;
  illustrative?: boolean;
  measures?: Record<string, MeasureCost>;
}

interface Draft {
  format_version?: number;
  name?: string;
  start_year?: Figure;
  catchment_adults?: Figure;
  measures?: string[];
  packages?: string[];
  clinics?: Clinic[];
  authors_files?: { attendees: string; inputs: string };
  tables?: TableOptions;
  interventions?: Record<string, MeasureSettings>;
  community?: { parameter_file?: string };
  delivery?: { level?: string };
  costs?: Costs;
}

// What only the page keeps.

interface Work {
  id: string;
  draft: Draft;
  /** The measures that are switched on. */
  chosen: string[];
  /** The number of the clinic that is showing. */
  clinic: number;
  feet: boolean;
  /** The package in the animation. */
  shown?: string;
  startingCosts?: boolean;
  /** By clinic, the description that a register replaced. */
  descriptions?: Record<string, Description>;
}

interface FileChoices {
  tables: TableOptions;
  kind?: string;
  imputation?: Imputation;
  room?: [clinic: string, room: string];
  hours?: string;
  outdoor_ppm?: string;
  sensor?: string;
  empty?: boolean;
}

/** How a field's text becomes a value, and back. Text that can't be read gives NaN. */
interface Kind {
  read(typed: string): unknown;
  write(value: unknown): string;
  unit?: string;
  advice?: string;
  inputmode?: string;
}

interface FieldOptions {
  hint?: Child;
  /** The default, which an empty field shows. */
  usual?: unknown;
  placeholder?: string;
  needed?: boolean;
  /** Stored in place of nothing. */
  empty?: null;
  hideLabel?: boolean;
  onchange?: () => void;
}

type Child = Node | string | number | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined | object>;
type Pair = [value: string | number, label: string];
/** The element that a selector such as "p.hint" makes. */
type ElementOf<Selector> = Selector extends `${infer Tag}.${string}`
  ? ElementOf<Tag>
  : Selector extends keyof HTMLElementTagNameMap
    ? HTMLElementTagNameMap[Selector]
    : HTMLElement;
/** The whole key of something in one clinic, room or stage. */
type At = (...keys: string[]) => Key;

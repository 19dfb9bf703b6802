// The draft, and the shapes that only the page uses. Only the type checker reads this file.

// The draft: a scenario as in coupling/inputs/scenario.py, but perhaps unfinished or wrong, and with ids in
// place of the names that refer to rooms, stages and files. draft/scenario.js goes between the two.

type Key = (string | number)[];
/** Text that could not be read as its field's kind. */
type Unread = { typed: string };
type Figure = number | Unread | null;

interface Opening {
  type?: string;
  width_m?: Figure;
  height_m?: Figure;
}

interface Room {
  id: string;
  /** Its size is its volume, though it may have sides too. */
  by_volume?: boolean;
  /** The clinic's register calls it by this name. */
  in_register?: boolean;
  opens_onto?: Record<string, number>;
  name: string;
  volume_m3?: Figure;
  length_m?: Figure;
  width_m?: Figure;
  height_m?: Figure;
  air_changes_per_hour?: Figure | number[];
  openings?: Opening[];
  outdoor?: boolean;
  waiting_for: string[];
}

interface Description {
  attendees?: Figure | number[];
  median_visit_minutes?: Figure | number[] | "unknown";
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
  id: string;
  name: string;
}

/** Each measure has keys of its own. */
type MeasureSettings = { rooms?: string[]; room?: string; stage?: string; [key: string]: unknown };
type Imputation = { date?: string; opens?: string; closes?: string; time_zone?: string; places?: Meanings };
type Meanings = Record<string, string | undefined>;

interface Clinic {
  id: string;
  name: string;
  rooms: Room[];
  catchment_adults?: Figure;
  has_appointments?: boolean;
  /** It and the stages are kept, unused, while there are records. */
  description: Description;
  stages: Stage[];
  records?: string;
  name_in_records?: string;
  recorded_stages?: { name: string; rooms?: string[] }[];
  consulting_rooms?: { name: string }[];
  posts?: { room?: string }[];
  climate?: Values;
  estimated?: string[];
  province?: string;
  code?: string;
  latitude?: number;
  longitude?: number;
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
  usd_rate?: Figure;
  budget_per_year?: Figure;
  budget_total?: Figure;
  budget_years?: Figure;
  capital_limit?: Figure;
  illustrative?: boolean;
  measures?: Record<string, MeasureCost>;
}

interface Settings {
  format_version?: number;
  name?: string;
  start_year?: Figure;
  catchment_adults?: Figure;
  measures?: string[];
  packages?: string[];
  climate?: Values;
  authors_files?: { attendees: string; inputs: string };
  tables?: TableOptions;
  interventions?: Record<string, MeasureSettings>;
  community?: { parameter_file?: string };
  delivery?: { level?: string };
  costs?: Costs;
}

interface Draft extends Settings {
  clinics: Clinic[];
  /** The measures that are switched on. `packages` has only the scenario's further ones. */
  chosen: string[];
  files: Record<string, FileEntry>;
  last_id?: number;
  feet?: boolean;
  /** The rate to the dollar that the example costs were last converted at. */
  examples_rate?: number;
  /** The saved work that this is compared with. */
  kept?: string;
}

interface Scenario extends Settings {
  clinics?: { name: string; rooms?: object[] }[];
}

/** A clinic's id, and one of its rooms'. */
type Place = [clinic: string, room: string];

/** Without a digest, it has been named by a scenario and not yet dropped in. */
interface FileEntry {
  name: string;
  digest?: string;
  kind?: string;
  tables?: TableOptions;
  imputation?: Imputation;
  room?: Place;
  given?: { place: Place; rate: number | number[] };
  hours?: string;
  outdoor_ppm?: string;
  sensor?: string;
  time_zone?: string;
  empty?: boolean;
}

// What only the page keeps.

interface Work {
  id: string;
  draft: Draft;
  /** Of the saved copy that this tab last read or wrote. */
  revision: string;
  /** The number of the clinic that is showing. */
  clinic: number;
  /** The package in the animation. */
  shown?: string;
}

type Unsaved = Omit<Work, "clinic"> & { writer: string };
type Moment = Pick<Work, "draft" | "clinic">;
type Said = { text: string; action?: [label: string, act: () => unknown] };
type SavedWork =
  | { version: 2; draft: Draft }
  | { draft: Scenario; chosen?: string[]; feet?: boolean; descriptions?: Record<string, Description> };

type FileChoices = FileEntry & { tables: TableOptions };

interface FileCard {
  id: string;
  /** Its controls change these, and then call `read`. */
  choices: FileChoices;
  /** The draft with the choices in it. */
  kept(draft?: Draft): Draft;
  read(): unknown;
}

interface DistrictRow extends ClinicFigures {
  number: number;
  area: string;
  code: string;
  /** One figure, or the ends of a range. */
  people: number[];
  attendees?: number;
  isEstimated: boolean;
  isSurveyed: boolean;
  latitude?: number;
  longitude?: number;
}

interface TableView {
  search: string;
  filter: string;
  sortBy: "clinic" | "attendees" | "infections" | "package" | "cash" | "cases" | "visit";
  isDescending: boolean;
  page: number;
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
  hideLabel?: boolean;
  readonly?: boolean;
  onchange?: () => void;
  /** The draft with this value, where more changes than the one key. */
  apply?: (value: unknown) => Draft;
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
type At = (...keys: (string | number)[]) => Key;

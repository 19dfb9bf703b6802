// The server's replies, as coupling/app/ makes them. Only the type checker reads this file.

type Values = Record<string, unknown>;
/** Plain text, or a Message of clinicflow/errors.py. */
type Part = string | { kind: string; values: Values; parts: Part[] };

interface Problem {
  message: string;
  kind: string;
  values: Values;
  parts: Part[];
  key: Key;
  source: string | null;
  row: number | null;
  column: string | null;
}

interface Options {
  version: string;
  next_year: number;
  community_keys: (keyof Scenario)[];
  countries: string[];
  place_roles: string[];
  starting_costs: Record<string, MeasureCost>;
  starting_costs_source: string;
  measures: string[];
  optional_measures: string[];
  labels: Record<string, string>;
  descriptions: Record<string, string>;
  typical_shares: Record<string, number>;
  typical_ranges: Record<string, number[]>;
  stages: string[];
  opening_types: string[];
  defaults: {
    days_open_per_year: number;
    description: Description;
    room: { height_m: number; waiting_for: string[] };
    interventions: Record<string, MeasureSettings>;
  };
  limits: { file_bytes: number; scenario_bytes: number };
}

type Progress = [stage: string, done: number, total: number];
type Status = { community: { ready: boolean; stage: Progress } | null };
type Checked = { problems: Problem[]; doubts: Problem[] };
type Saved = { id: string; saved_at: number; revision: string; work: SavedWork };
type Listed = {
  id: string;
  saved_at: number;
  name: string;
  clinics: number;
  rooms: number;
  chosen: string[];
};
/** Each rate is a median, then the ends of its interval. */
type Air = { basis: "measured" | "openings" | "outdoor" | "study"; now: number[]; opened: number[] | null };
type Failure = { state: "failed"; error: string; problems: Problem[] };
type Done<Result> = { state: "done"; result: Result };
type JobReply<Result> =
  Done<Result> | Failure | { state: "running"; stage: Progress } | { state: "cancelled" };

/** By address, under /api/. */
interface Replies {
  options: Options;
  status: Status;
  community: Status;
  check: Checked;
  goodbye: object;
  saved: { recent: Saved[] };
  works: { works: Listed[] };
  files: { names: string[] };
  air: Air | Failure;
  scenario: { text: string } | Failure;
  [work: `saved/${string}`]: Partial<Failure> & { saved?: Saved | null; revision?: string | null };
  [file: `files?name=${string}`]: { name: string } | Failure;
  [job: `jobs/${string}`]: JobReply<unknown>;
}

// day.py

interface Side {
  package: string;
  people: number;
  median_visit_minutes: number;
  infections: number;
  spells: { person: number[]; place: string[]; stage: string[]; enter_s: number[]; leave_s: number[] };
  risk_starts_s: number;
  risk_per_hour: Record<string, number[] | undefined>;
}

interface PlayedDay {
  clinic: string;
  places: { name: string; kind: "room" | "outside" | "queue" | "consulting" }[];
  stages: string[];
  step_s: number;
  days_averaged: number;
  sides: Side[];
}

// answer.py

interface Counted {
  value: number;
  low: number | null;
  high: number | null;
  value_text: string;
  low_text: string;
  high_text: string;
}

interface Outcome {
  cases: Counted;
  deaths: Counted;
  share_of_cases: string;
  fewer_infections: number;
  wait_change_minutes: number;
  cost: {
    per_year: number;
    per_year_text: string;
    per_case_text: string;
    set_up: number;
    cash: number;
    over: string[];
    cases: Counted;
    deaths: Counted;
  } | null;
}

type RoomInClinic = { clinic: string; room: string };

interface Risk {
  infections: string;
  infections_per_year: number;
  assumes: string;
  interval: string | null;
  ends: number[] | null;
  times_the_study: string;
  is_as_in_the_study: boolean;
  safe: boolean;
  advice: string;
  rooms: (RoomInClinic & { infections_per_year: number; share_of_risk: number })[];
}

type PlanFigures = { cost_text: string; cases_text: string };
type Plan = PlanFigures & { clinics: number; rows: (PlanFigures & { clinic: string; package: string })[] };

type CashRow = { year: number; running: number; total: number };

interface Money {
  limits: string | null;
  best_within_budget: string | null;
  uncosted: string[];
  cash_by_measure: Record<string, CashRow[] | undefined>;
  cash_text?: string;
  plan_cash?: CashRow[];
  plan_cases?: Counted;
  plan?: Plan;
}

interface ClinicFigures {
  clinic: string;
  infections?: number;
  /** Empty if the plan has nothing for it. */
  package?: string;
  cash?: number;
  cases?: number;
  visit?: number | null;
  to_measure?: string | null;
}

interface Answer {
  year_count: number;
  years: string;
  adults: string;
  has_catchment: boolean;
  has_intervals: boolean;
  too_few_runs: boolean;
  clinics: number;
  baseline_cases: string;
  baseline_wait_minutes: number;
  not_applicable: string[];
  risk: Risk | null;
  packages: Record<string, Outcome>;
  staff: { clinic: string; post: string; yearly_risk: Record<string, string> } | null;
  money: Money | null;
  assumed: { stated: string[]; drawn: string[]; usual: string[] } | null;
  booking: string;
  clinic_rows: ClinicFigures[];
  place: string;
  warnings: string[];
  doubts: Problem[];
}

// designs.py and district.py

interface Comparison {
  verdict: string;
  rows: { label: string; values: string[]; change: string; interval: string }[];
  notes: string[];
}

type Imported = {
  draft: Scenario;
  notes: { kind: string; facility: string; text: string }[];
  not_kept: string[];
};

// reading.py

type FileKind = "register" | "co2" | "list" | "district" | "scenario" | "calibration";
type Preview = { headings: string[]; rows: string[][]; matched: Record<string, number>; names: string[] };

interface Register {
  clinics: { clinic: string; attendees: number; median_wait_minutes: number }[];
  rooms: string[];
  rooms_by_clinic: Record<string, string[]>;
  share_of_times_known: number;
}

interface Co2 {
  words: string;
  method: "decay" | "occupied";
  room: { air_changes_per_hour: number | number[] };
  readings: { hours: number[]; ppm: number[] };
  fitted: { period: number[]; hours: number[]; ppm: number[] };
}

interface Reading {
  kind: FileKind | null;
  warnings: string[];
  doubts: Problem[];
  preview?: Preview;
  account?: {
    rows_used: number;
    rows_left_out: number;
    columns_used: Record<string, string>;
    notes: string[];
  };
  // If it can't be used:
  error?: string;
  problem?: Problem;
  has_bad_rows?: boolean;
  unknown_places?: string[];
  unknown_labels?: [heading: string, label: string][];
  // Otherwise, by its kind:
  register?: Register;
  co2?: Co2;
  draft?: Scenario;
  files_needed?: string[];
}

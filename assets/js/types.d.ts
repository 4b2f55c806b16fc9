// What the server sends, and the globals that the page provides. Only the type checker reads this.
// Each shape names the Python that makes it; change the two together.

/** Of the whole site. From `_index`, which fills in index.html. */
interface SiteSetup {
  /** The path that the site is served under, with a slash at each end. */
  base: string;
  publicUrl: string | null;
  /** The version of the code that served the page. */
  build: string;
  /** Characters in the longest query that an address may hold. */
  mostQuery: number;
  /** For each colour of the light theme, its counterpart. */
  dark: Record<string, string>;
}

/** Of one workbench. From `workbench`, in the attribute data-workbench. */
interface Setup {
  model: string;
  /** Empty unless the model was typed. */
  text: string;
  title: string;
  /** A model's own page, a step of a lesson, or the home page. */
  kind: "full" | "lesson" | "opening";
  query: string;
  /** What was wrong with the link that opened the page. */
  problems: string[];
  /** The name of the data that the link draws on the panels. */
  fittedTo: string | null;
  parameters: Parameter[];
  /** The keys of the sliders that stand first. */
  main: string[];
  tabs: [question: string, tabs: [key: string, title: string][]][];
  /** What the map can show, with names. */
  quantities: Record<string, string>;
  presets: Presets;
  /** Of the keys that choose a view, such as the map's axes. */
  defaults: Record<string, string>;
  /** The layer of the map that takes a long job, and not a request. */
  jobLayer: number;
  mostPins: number;
  /** Characters in a pin's name. */
  mostName: number;
  mostFileBytes: number;
  /** The panels whose CSV comes from the server, and not from the figure as drawn. */
  csvPanels: string[];
}

/** From `editor`, in the attribute data-editor. */
interface EditorSetup {
  examples: { title: string; text: string }[];
  /** The text of the link, if it has a fault. */
  draft: string | null;
  mostFileBytes: number;
}

/** From `upload_form`, in the attribute data-upload. */
interface UploadSetup {
  name: string;
  roles: string[];
  /** One without choices is typed. */
  options: [key: string, title: string, flag: string, choices: Record<string, string> | null][];
  mostBytes: number;
  tooLarge: string;
}

/** A file as understood, or else the problem with it. From `read` in upload.py. */
interface Reading {
  columns: string[];
  choices: Choice[];
  table?: StoredTable;
  /** Dash components. */
  preview?: unknown;
  problem?: string;
  /** False for a file that may list people. */
  mayKeep: boolean;
  faults?: string[];
}

interface Choice {
  column: string;
  labels: string[];
}

/** From `stored`. */
interface StoredTable {
  name: string;
  csv: string;
  sources: Record<string, string>;
}

/** From `form_for`. */
interface FitForm {
  /** The kind of job that fits it. */
  job: string;
  text?: string;
  about: string;
  series: { role: string; title: string; choices: string[][]; chosen: string }[];
  values: FitValue[];
}

/** From `value_row`. */
interface FitValue {
  key: string;
  label: string;
  help: string;
  value: string;
  choices: string[][];
  /** Null if it cannot be estimated. */
  isFree: boolean | null;
}

/** Where a scenario is to be seen. From `_where`. */
interface Opened {
  page: string;
  query: string;
}

/** From `for_script`. */
interface Parameter {
  key: string;
  name: string;
  symbol: string;
  help: string;
  group: string;
  assumed: boolean;
  choices: [value: string, name: string][];
  /** It can be an axis of the map. */
  isAxis: boolean;
  unit: string;
  slider: [low: number, high: number] | null;
  log: boolean;
  whole: boolean;
}

/** For each preset, every parameter's value as a link would spell it. */
type Presets = Record<string, Record<string, string>>;

/** All that changes when a slider moves. From `frame`. */
interface Frame {
  /** The query as the server spells it. */
  query: string;
  verdict: Verdict;
  warnings: string[];
  /** By the name of the panel. */
  figures: Record<string, Figure>;
  /** How many they are drawn from. `origin` has the number that the scenario asks for. */
  paths: number;
  /** Null if the page has this picture already, or asked for none. */
  map: MapLayer | null;
  /** Where the scenario and the pins lie on the map. */
  marks: Trace[];
  /** Of the map: across, then up. */
  axes: MapAxis[];
  /** A header, then rows. Empty if nothing is pinned. */
  comparison: string[][];
  pinNames: string[];
  origin: Origin;
  /** What was worked out from a typed model. */
  understood: [heading: string, answer: string][];
}

/** All that a slide shows. From `document`. */
interface SlideContent {
  parameter: Parameter;
  /** The scenario's own value, near which the slider starts. */
  start: number;
  /** In order of their values. `map` is a key of `maps`. */
  frames: (Pick<Frame, "verdict" | "warnings" | "figures" | "marks"> & {
    value: number;
    map: string;
  })[];
  maps: Record<string, { figure: Figure; caption: string }>;
}

/** What an exported picture says of itself. From `origin`. */
interface Origin {
  model: string;
  preset: string;
  /** Each a name and a value. */
  changes: string[];
  paths: number;
  seed: number;
  /** The parts of a file's name. */
  slug: string[];
}

/** From `verdict`. */
interface Verdict {
  title: string;
  tone: "dies" | "edge" | "persists";
  sentence: string;
  remarks: string;
  numbers: [name: string, value: string][];
}

type MapAxis = [key: string, low: number, high: number];

/** From `cached_layer`. */
interface MapLayer {
  /** Names the picture, and is the same for all its layers. */
  key: string;
  /** Missing if the layer was too slow to compute in a request. */
  figure?: Figure;
  caption?: string;
  /** The number of the next finer layer. */
  next: number | null;
}

/** In place of a layer or an optional frame, while the server has more urgent work. */
interface Later {
  later: true;
  key?: undefined;
}

/** Of a long job. One that could not run has a `reason`, and may be tried again. */
interface JobStatus<Result> {
  progress?: number;
  result?: Result;
  error?: string;
  reason?: string;
}

/** The server's answer to a bad value. `keys` are the parameters at fault. */
interface Refusal {
  error: string;
  keys?: string[];
  fault?: Fault;
}

/** In a model's text. Lines count from 1, and columns from 0. From `_place_in_text`. */
interface Fault {
  line: number;
  problem: string;
  span: [start: number, end: number] | null;
}

/** What was asked for, or else a refusal. `error` tells which. */
type Answer<Content> = (Content & Absent<Refusal>) | (Refusal & Absent<Content>);

type Absent<Shape> = { [Key in keyof Shape]?: undefined };

/** From `figure`. */
interface Figure {
  data: Trace[];
  layout: Layout;
}

/** Plotly has thousands of attributes. The Python tests hold the figures to its schema. */
type PlotlyValue = any;

interface Trace {
  /** In Plotly's markup. */
  name?: string;
  showlegend?: boolean;
  /** These three arrive as a `PackedArray`, which `restyle` turns into a plain one. */
  x?: PlotlyValue;
  y?: PlotlyValue;
  z?: PlotlyValue;
  [attribute: string]: PlotlyValue;
}

interface Layout {
  xaxis: Axis;
  yaxis: Axis;
  font: { size: number };
  margin: { l: number; r: number; t: number; b: number };
  [attribute: string]: PlotlyValue;
}

interface Axis {
  title: { text: string; font?: { size: number } };
  tickvals?: number[];
  ticktext?: string[];
  [attribute: string]: PlotlyValue;
}

/** From `packed`. */
interface PackedArray {
  dtype: "f4" | "f8";
  /** Base64. NaN marks a gap. */
  bdata: string;
  /** "rows, columns", if there are two dimensions. */
  shape?: string;
}

/** Plotly adds these to an element when it draws there. */
interface Plot extends HTMLElement {
  layout?: Layout;
  on?(event: string, handler: (details: object) => void): void;
}

declare const Plotly: {
  react(element: Element, data: Trace[], layout: Layout, config: object): Promise<unknown>;
  purge(element: Element): void;
  /** Resolves to a data URL. */
  toImage(figure: Figure, options: object): Promise<string>;
};

interface Window {
  hivdashSetup: SiteSetup;
  dashRenderer: object;
  dash_clientside: { set_props(id: string, props: object): void };
}

declare const DashRenderer: new () => object;

/** The element that a selector finds, going by its last tag: "form input[name]" is an input. */
type Found<Selector> = Selector extends keyof HTMLElementTagNameMap
  ? HTMLElementTagNameMap[Selector]
  : Selector extends `${string} ${infer Last}`
    ? Found<Last>
    : Selector extends `${infer Head}[${string}`
      ? Found<Head>
      : Selector extends `${infer Head}.${string}`
        ? Found<Head>
        : HTMLElement;

// What the server sends. The Python classes of the same names say what the fields mean.

interface Input {
  name: string;
  arguments?: (string | number)[];
  role?: string;
  position?: number;
  attribute?: string;
}

interface Value {
  name: string;
  text: string;
  source?: string;
  is_argument?: boolean;
  default?: string;
  locked?: boolean;
}

interface Spot {
  file: string;
  line: number;
}

interface TreeNode {
  name: string;
  kind: string;
  detail?: string;
  label?: string;
  indices?: string[];
  inputs?: Input[];
  values?: Value[];
  spots?: Spot[];
  editable?: boolean;
  own_name?: string;
  used?: string;
  template?: string;
  instances?: number;
}

interface Parameter {
  kind: string;
  name: string;
  text: string;
  value: number | null;
  label: string;
  editable: boolean;
}

interface Complaint {
  severity: "error" | "warning";
  cause: string;
  fix: string;
  file: string;
  line: number;
  column: number;
  nodes: string[];
}

interface SourceFile {
  name: string;
  text: string | null;
  digest: string;
  encoding: string;
  unsaved: boolean;
  conflict: boolean;
}

type Step = [verb: string, name: string];
type Asked = { time: string; measure: string; event: string };
type Edit = { do: string } & Record<string, unknown>;

interface State {
  revision: number;
  files: SourceFile[];
  editable: boolean;
  is_new: boolean;
  diagram: { nodes: TreeNode[]; tops: string[]; sizes: Record<string, number>; parameters: Parameter[] };
  is_outdated: boolean;
  is_valid: boolean;
  complaints: Complaint[];
  undo: string;
  redo: string;
  asked: Asked;
  has_options: boolean;
  trouble: string;
  stamp: number;
  steps: Step[] | null;
  subject: string;
  notice: string;
}

interface Field {
  name: string;
  hint: string;
  choices: string[];
  usual: boolean;
}

interface Kind {
  keyword: string;
  family: string;
  title: string;
  fields: Field[];
  has_trigger: boolean;
}

interface Vocabulary {
  kinds: Kind[];
  symbols: Record<string, { path: string; fill: string }>;
  measures: string[];
  formats: string[];
}

interface Headline {
  text: string;
  remark: string;
  unit: string;
  meaning: string;
  engine: string;
  notes: string[];
  event: string;
  measure: string;
  time: number | null;
}

interface Curve {
  points: [time: number, value: number | string, low: number | string, high: number | string][];
  title: string;
  axis: string;
  band: string;
}

interface CutSet {
  events: string[];
  chance: number | null;
  shown: string[];
}

interface Situation {
  down: string[];
  status: Record<string, string>;
  repairing: string[];
  moves: { step: Step; text: string }[];
  story: { step: Step | null; text: string }[];
  notes: string[];
  steps: Step[];
  asked: Step[];
  refusal: string;
}

interface Opinion {
  engine: string;
  value: number | string | null;
  low: number | string | null;
  high: number | string | null;
  verdict: string;
}

type Files = { files: Record<string, string>; notes: string[] };
type Progress = { task: string; done: number; total: number | null };

/** What each topic of the news is about. */
interface Findings {
  result: Headline;
  gates: { figures: Record<string, string>; meaning: string; missing: number };
  importance: {
    rows: { event: string; share: number | null; shown: string[] }[];
    meaning: string;
    rough: boolean;
    notes: string[];
  };
  cutsets: { sets: CutSet[]; count: string; meaning: string; notes: string[]; ordered: boolean };
  curve: Curve;
  "what-if": Situation;
  advice: { start: string[] | null; notes: string[]; steps: Step[] };
  crosscheck: { verdict: string; rows: Opinion[]; notes: string[] };
  report: Files;
  export: Files;
  "work on answers": Progress;
  "work on what-if": Progress;
  "work on advice": Progress;
  "work on task": Progress;
}

interface News<T> {
  stamp: number;
  kind: string;
  value: T | null;
  error: string;
  busy?: boolean;
}

/** One appearance of a node in the diagram. */
interface Box {
  id: string;
  node: TreeNode;
  /** With its indices, or their values where those are known. */
  name: string;
  /** Of the first replica that it stands for. */
  exact: string;
  bindings: Map<string, number>;
  edge: string;
  input: Input | null;
  parent: Box | null;
  children: Box[];
  form: "leaf" | "open" | "closed" | "transfer" | "more";
  isStacked: boolean;
  lines: { text: string; style: string }[];
  /** The middle of its frame, and its top. */
  x: number;
  y: number;
  height: number;
}

type Child = Node | string | false | null | undefined;

// A picture that stands alone: it says what it shows, and how to get it again.

// Sizes are in pixels.
const SIZE = { width: 760, height: 440 };
const TITLE = { size: 17, height: 34 };
const NOTE = { size: 11, lineHeight: 15, characters: 118 };
const LEGEND_HEIGHT = 56;
/** Enough pixels for print. */
const PNG_SCALE = 3;
/** Some file systems take no more than 255 bytes. */
const MOST_NAME_CHARACTERS = 120;

/** Plotly reads markup in a title. @param {string} text */
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {string[]} parts Each stays whole, on one line. */
function wrapped(parts) {
  /** @type {string[]} */
  const lines = [];
  for (const part of parts) {
    const joined = `${lines.at(-1)}; ${part}`;
    if (lines.length && joined.length <= NOTE.characters) lines[lines.length - 1] = joined;
    else lines.push(part);
  }
  return lines;
}

/** @param {Origin | null} origin Null on a page that has no scenario. */
function notesOn(origin) {
  if (!origin) return [document.title];
  const { model, preset, changes, paths, seed } = origin;
  const [first = "", ...more] = changes;
  const values = first ? [`Preset ${preset}, but for: ${first}`, ...more] : [`Preset ${preset}`];
  const sampling = `${paths.toLocaleString("en")} path${paths === 1 ? "" : "s"}; seed ${seed}`;
  return [model, ...wrapped([...values, sampling, "drawn by hivdash"])];
}

/** @param {Origin | null} origin @param {string} ending What is shown, and the file's type. */
export function fileName(origin, ending) {
  const scenario = origin?.slug.join("-").slice(0, MOST_NAME_CHARACTERS);
  const middle = origin ? [scenario, `paths=${origin.paths}`, `seed=${origin.seed}`] : [];
  return ["hivdash", ...middle, ending].join("-").replace(/[^\p{L}\d_=.-]+/gu, "-");
}

/**
 * @param {Figure} figure With plain arrays.
 * @param {string} format
 * @param {string} title
 * @param {Origin | null} origin
 */
export async function pictureOf({ data, layout }, format, title, origin) {
  const notes = notesOn(origin);
  const showlegend = data.some((trace) => trace.showlegend);
  const heading = TITLE.height + NOTE.lineHeight * notes.length + (showlegend ? LEGEND_HEIGHT : 0);
  const height = SIZE.height + heading;
  const subtitle = { text: notes.map(literal).join("<br>"), font: { size: NOTE.size } };
  const place = { x: 0.015, y: 1 - TITLE.size / height / 2, xanchor: "left", yanchor: "top" };
  const framed = {
    ...layout,
    showlegend,
    title: { text: literal(title), font: { size: TITLE.size, weight: 600 }, subtitle, ...place },
    legend: { orientation: "h", x: 0, y: 1 + layout.margin.t / SIZE.height, yanchor: "bottom" },
    margin: { ...layout.margin, t: layout.margin.t + heading },
  };
  const options = { format, width: SIZE.width, height, scale: format === "png" ? PNG_SCALE : 1 };
  const image = await fetch(await Plotly.toImage({ data, layout: framed }, options));
  return image.blob();
}

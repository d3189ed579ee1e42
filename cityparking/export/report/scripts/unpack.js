// Reads what packing.py wrote.

/** Give `data` with every packed array in it replaced by its numbers or texts. */
export async function unpack(data) {
  if (data === null || typeof data !== "object") return data;
  if (Array.isArray(data)) return Promise.all(data.map(unpack));
  if ("packed" in data) return unpackNumbers(data);
  if ("texts" in data) return Array.from(await unpackNumbers(data.index), (index) => data.texts[index]);
  const values = await unpack(Object.values(data));
  return Object.fromEntries(Object.keys(data).map((key, index) => [key, values[index]]));
}

async function unpackNumbers({ packed, length, steps, differences }) {
  const planes = await inflate(packed);
  const numbers = new Float64Array(length);
  let whole = 0;
  for (let index = 0; index < length; index++) {
    let unsigned = 0;
    for (let at = planes.length - length + index; at >= 0; at -= length) unsigned = unsigned * 256 + planes[at];
    const signed = unsigned % 2 ? -(unsigned + 1) / 2 : unsigned / 2;
    whole = differences ? whole + signed : signed;
    numbers[index] = whole / steps;
  }
  return numbers;
}

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

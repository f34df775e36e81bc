// The page of `segrec serve`. Whatever comes from a user or a file is set as text, and never as markup.
"use strict";

const RATE = 16000, MARGIN = 0.03, REACH = 5;  // the last is how far into a pause a paragraph is retimed
const TRANSCRIPTS = /\.(txt|lab|srt|vtt|textgrid|eaf|json|docx)$/i;
const $ = id => document.getElementById(id);
let request = null;  // what was asked for: {recording, text, language, names}
let sound = null;  // a Blob of 16-bit samples
let work = null;  // {name, language, document, warnings}
const typed = new Map();  // corrections that are not saved yet, by paragraph
let running = null, context = null, playing = null;

// What is kept between visits

const database = new Promise((resolve, reject) => {
  const opening = indexedDB.open("segrec", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("work");
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => reject(opening.error);
});

async function stored(mode, use) {
  const transaction = (await database).transaction("work", mode), asked = use(transaction.objectStore("work"));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(asked?.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

async function keep(values) {
  try {
    await stored("readwrite", store => Object.entries(values).forEach(([key, value]) => store.put(value, key)));
  } catch {
    $("error").textContent = "The browser could not keep your work. Download it before you leave the page.";
  }
}

// The database writes later, and would lose the last keys before a reload.
function keepDrafts() {
  const drafts = work?.document.paragraphs.flatMap((paragraph, k) => typed.has(paragraph) ? [[k, typed.get(paragraph)]] : []);
  localStorage.setItem("drafts", JSON.stringify(drafts ?? []));
}

// The server

async function call(path, fields, signal) {
  const body = fields && new FormData(), key = sessionStorage.getItem("key");
  for (const [name, value] of Object.entries(fields ?? {})) if (value) body.append(name, value);
  const headers = key ? {Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(key))}`} : {};
  const answer = await fetch(path, {method: body ? "POST" : "GET", body, headers, signal}).catch(error => {
    throw signal?.aborted ? error : new Error("The server does not answer. Start it, and try again.");
  });
  if (answer.status == 401) {
    $("unlock").hidden = false;
    $("key").focus();
    if (!key) throw new Error("This server needs its API key.");
  }
  if (!answer.ok) throw new Error((await answer.json()).error.message);
  return answer;
}

async function recognize(fields, signal, onProgress) {
  const reader = (await call("page/document", fields, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  let waiting = "";
  for (let part; !(part = await reader.read()).done;) {
    const lines = (waiting + part.value).split("\n");
    waiting = lines.pop();
    for (const line of lines.map(each => JSON.parse(each))) {
      if (line.error) throw new Error(line.error.message);
      if (line.document) return line;
      onProgress?.(line.progress);
    }
  }
  throw new Error("The connection to the server was lost. Try again.");
}

function guarded(action) {
  return async event => {
    event?.preventDefault();
    $("error").textContent = "";
    try {
      await action(event);
    } catch (error) {
      $("status").textContent = "";
      if (error.name != "AbortError") $("error").textContent = error.message;
    }
  };
}

// Sound

const samplesOf = (start, end) => sound.slice(2 * Math.round(Math.max(0, start) * RATE), 2 * Math.round(end * RATE));

async function play(start, end) {
  const samples = new Int16Array(await samplesOf(start, end).arrayBuffer());
  playing?.stop();
  if (!samples.length) return;
  const buffer = new AudioBuffer({length: samples.length, sampleRate: RATE});
  buffer.copyToChannel(Float32Array.from(samples, sample => sample / 32768), 0);
  const source = playing = new AudioBufferSourceNode(context ??= new AudioContext(), {buffer});
  document.body.dataset.playing = `${start.toFixed(2)} ${end.toFixed(2)}`;
  source.onended = () => source == playing && delete document.body.dataset.playing;
  source.connect(context.destination);
  source.start();
}

function asWav(samples) {
  const header = new DataView(new ArrayBuffer(44));
  [...`RIFF....WAVEfmt ${".".repeat(20)}data`].forEach((letter, k) => header.setUint8(k, letter.charCodeAt(0)));
  const fields = {4: 36 + samples.size, 16: 16, 20: 0x10001, 24: RATE, 28: 2 * RATE, 32: 0x100002, 40: samples.size};
  for (const [place, value] of Object.entries(fields)) header.setUint32(+place, value, true);
  return new File([header, samples], "This paragraph");
}

// Starting

function show(view) {
  for (const id of ["start", "working", "reading"]) $(id).hidden = id != view;
  $("tools").hidden = view != "reading";
  $("phones").hidden = true;
  $("title").textContent = work?.name ?? "Transcribe or align a recording";
}

async function start() {
  const {recording, text, language, names} = request, {signal} = running = new AbortController();
  const doing = text ? "Aligning" : "Transcribing";
  show("working");
  $("cancel").focus();
  $("progress").removeAttribute("value");
  $("status").textContent = `Reading ${recording.name}`;
  try {
    sound = await (await call("page/sound", {file: recording}, signal)).blob();
    $("status").textContent = `${doing} ${recording.name}`;
    const found = await recognize({file: recording, text, language, prompt: names}, signal, share => {
      if (share) $("progress").value = share;
    });
    work = {name: recording.name, language, ...found};
  } catch (error) {
    show("start");
    await keep({request: null});
    throw error;
  }
  await keep({request: null, sound, work});
  read();
  document.querySelector(".word")?.focus();
}

$("start").onsubmit = guarded(async () => {
  const text = $("transcript").files[0] ?? $("pasted").value.trim();
  request = {recording: $("recording").files[0], text, language: $("language").value, names: $("names").value};
  await keep({request});
  await start();
});
$("cancel").onclick = () => running.abort();

document.ondragover = event => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = event => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  for (const file of $("start").hidden ? [] : event.dataTransfer.files) {
    const one = new DataTransfer();
    one.items.add(file);
    $(TRANSCRIPTS.test(file.name) ? "transcript" : "recording").files = one.files;
    $("begin").focus();
  }
};

// Reading and correcting

const timed = paragraph => paragraph.words.filter(word => word.start != null);
const clock = seconds => new Date(1000 * seconds).toISOString().slice(seconds < 3600 ? 14 : 11, 19);
const element = (tag, textContent, more) => Object.assign(document.createElement(tag), {textContent, ...more});

function read() {
  show("reading");
  $("warnings").replaceChildren(...work.warnings.map(warning => element("li", warning)));
  $("paragraphs").replaceChildren(...work.document.paragraphs.map(article));
  count();
}

function count() {
  const [words, doubtful] = [".word", ".word.doubtful"].map(kind => document.querySelectorAll(kind).length);
  $("status").textContent = words ? `${words} words, ${doubtful} doubtful` : "No speech was found.";
  $("next").disabled = !doubtful;
}

function article(paragraph) {
  const node = $("paragraph").content.firstElementChild.cloneNode(true), part = name => node.querySelector(name);
  const heard = timed(paragraph), form = part("form"), text = part("textarea"), speaker = part("input");
  part(".speaker").textContent = paragraph.speaker ?? "";
  Object.assign(part(".time"), {textContent: clock(heard[0]?.start ?? 0), hidden: !heard.length});
  part(".time").ariaLabel = `Play or stop the paragraph at ${part(".time").textContent}`;
  part(".time").onclick = () => document.body.dataset.playing ? playing.stop() : play(heard[0].start, heard.at(-1).end);
  for (const [k, word] of paragraph.words.entries()) {
    const button = element("button", word.written, {className: word.doubtful ? "word doubtful" : "word"});
    Object.assign(button, {type: "button", tabIndex: k ? -1 : 0, onclick: () => choose(button, word)});
    if (word.doubtful) button.title = "doubtful";
    part(".words").append(button, " ");
  }
  part(".words").dir = text.dir = "auto";

  const editing = open => {
    form.hidden = !open;
    part(".words").hidden = part(".edit").hidden = open;
    text.value = typed.get(paragraph) ?? paragraph.words.map(word => word.written).join(" ");
    speaker.value = paragraph.speaker ?? "";
  };
  editing(typed.has(paragraph));
  part(".edit").onclick = () => {
    const place = paragraph.words.findIndex((_, k) => part(".words").children[k] == document.activeElement);
    const first = paragraph.words.slice(0, Math.max(place, 0)).reduce((sum, word) => sum + word.written.length + 1, 0);
    editing(true);
    text.focus();
    text.setSelectionRange(first, first + (paragraph.words[place]?.written.length ?? 0));
  };
  part(".leave").onclick = () => {
    typed.delete(paragraph);
    keepDrafts();
    editing(false);
    part(".edit").focus();
  };
  text.oninput = () => {
    typed.set(paragraph, text.value);
    keepDrafts();
  };
  form.onkeydown = event => {
    if (event.key == "Escape") part(".leave").click();
    if (event.key == "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  };
  form.onsubmit = guarded(async () => {
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    $("status").textContent = "Retiming";
    const fresh = await retimed(paragraph, text.value, speaker.value.trim()).finally(() => form.ariaBusy = null);
    const all = work.document.paragraphs, nodes = fresh.map(article);
    all.splice(all.indexOf(paragraph), 1, ...fresh);
    await keep({work});
    keepDrafts();
    const beside = node.nextElementSibling ?? node.previousElementSibling;
    node.replaceWith(...nodes);
    count();
    (nodes[0] ?? beside)?.querySelector(".word")?.focus();
  });
  return node;
}

async function retimed(paragraph, text, speaker) {
  if (!text.trim()) return [];
  const all = work.document.paragraphs, place = all.indexOf(paragraph), own = timed(paragraph);
  const before = all.slice(0, place).flatMap(timed).at(-1)?.end ?? 0;
  const after = all.slice(place + 1).flatMap(timed)[0]?.start ?? work.document.duration;
  const first = own[0]?.start ?? before, last = own.at(-1)?.end ?? after;
  const start = Math.min(first, Math.max(before, first - REACH)), end = Math.max(last, Math.min(after, last + REACH));
  const fields = {file: asWav(samplesOf(start, end)), text, language: work.language, labels: "false"};
  const {paragraphs} = (await recognize(fields)).document, later = time => Math.round(1000 * (start + time)) / 1000;
  const words = paragraphs.flatMap(each => each.words);
  for (const word of words.filter(each => each.start != null)) {
    [word.start, word.end] = [word.start, word.end].map(later);
    word.phones = word.phones.map(([name, ...times]) => [name, ...times.map(later)]);
  }
  return [{speaker: speaker || null, words}];
}

function choose(button, word) {
  document.querySelector("[aria-current]")?.removeAttribute("aria-current");
  button.ariaCurrent = "true";
  const phones = word.phones.map(([name, start, end]) => {
    const phone = element("button", name, {type: "button", onclick: () => play(start, end)});
    phone.append(element("small", `${Math.round(1000 * (end - start))} ms`));
    return phone;
  });
  const times = phones.length ? `${word.start.toFixed(2)} to ${word.end.toFixed(2)} s` : "was not found in the sound";
  $("phones").replaceChildren(element("b", word.written), ...phones, element("span", times, {className: "faint"}));
  $("phones").hidden = false;
  if (phones.length) play(word.start - MARGIN, word.end + MARGIN);
}

function nextDoubtful() {
  const words = [...document.querySelectorAll(".word")];
  const place = words.indexOf(document.activeElement.closest(".word") ?? document.querySelector("[aria-current]")) + 1;
  const found = [...words.slice(place), ...words.slice(0, place)].find(word => word.matches(".doubtful"));
  found?.focus();
  found?.click();
}

$("next").onclick = nextDoubtful;
$("paragraphs").onkeydown = event => {
  if (!event.target.matches(".word") || event.ctrlKey || event.metaKey || event.altKey) return;
  const word = event.target, own = word.closest("article"), words = [...document.querySelectorAll(".word")];
  const action = {
    arrowleft: () => words[words.indexOf(word) - 1]?.focus(),
    arrowright: () => words[words.indexOf(word) + 1]?.focus(),
    arrowup: () => own.previousElementSibling?.querySelector(".word")?.focus(),
    arrowdown: () => own.nextElementSibling?.querySelector(".word")?.focus(),
    n: nextDoubtful,
    e: () => own.querySelector(".edit").click(),
  }[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
};

$("download").onclick = guarded(async () => {
  const {value, dataset} = $("format").selectedOptions[0], saved = new Blob([JSON.stringify(work.document)]);
  const href = URL.createObjectURL(await (await call("page/export", {format: value, document: saved})).blob());
  element("a", "", {href, download: `${work.name.replace(/\.[^.]*$/, "")}.${dataset.suffix}`}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});

$("discard").onclick = guarded(async () => {
  if (!confirm("This transcript will be removed from the browser. Have you downloaded what you need?")) return;
  playing?.stop();
  await keep({work: work = null, sound: sound = null});
  keepDrafts();
  $("start").reset();
  $("status").textContent = "";
  show("start");
  $("recording").focus();
});

// Opening

async function open() {
  [request, sound, work] = await Promise.all(
    ["request", "sound", "work"].map(key => stored("readonly", store => store.get(key)).catch(() => null)),
  );
  for (const [k, draft] of work ? JSON.parse(localStorage.getItem("drafts")) ?? [] : []) {
    typed.set(work.document.paragraphs[k], draft);
  }
  if (work) read();
  const {language, languages, megabytes, minutes} = await (await call("page/about")).json();
  const others = Object.entries(languages).filter(([code]) => code != language);
  $("language").replaceChildren(...[["", languages[language] ?? "The model's own"], ...others].map(
    ([code, name]) => new Option(name, code),
  ));
  $("limits").textContent = `Audio or video of up to ${minutes} minutes and ${megabytes} MB. ` +
    "A transcript may be text, Word, subtitles, a TextGrid or an ELAN file.";
  if (request && !work) await start();
  else if (!work) show("start");
}

$("unlock").onsubmit = guarded(async () => {
  sessionStorage.setItem("key", $("key").value);
  $("unlock").hidden = true;
  await open();
});
guarded(open)();

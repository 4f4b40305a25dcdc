// Files that are dropped or chosen.

const COPIES_ON_THE_WAY = 3; // the request, its files, and the archive's
const dropNews = document.getElementById("drop-news");

/** Each file in a dropped file or folder, with its path. */
async function filesIn(entry) {
  if (entry.isFile) return [[await new Promise((...ends) => entry.file(...ends)), entry.fullPath]];
  const [reader, found] = [entry.createReader(), []];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const each of some) found.push(...(await filesIn(each)));
  }
  return found;
}

async function upload(finding) {
  holdPage();
  try {
    const [files, form] = [await finding, new FormData()];
    const bytes = files.reduce((total, [file]) => total + file.size, 0);
    if (bytes > MOST_UPLOAD_BYTES || files.length > 5000) {
      throw new Error(`That is over the limit of ${MOST_UPLOAD_BYTES / 1e9} GB or 5,000 files. Drop fewer nights at a time.`);
    }
    if (COPIES_ON_THE_WAY * bytes > SPARE_BYTES) throw new Error("The server's disk has no room for that. Make room, and reload this page.");
    for (const [file, path] of files) {
      form.append("files", file);
      form.append("paths", path);
    }
    dropNews.textContent = `Copying ${(bytes / 1e6).toFixed(1)} MB…`;
    location.assign((await ask("/upload", form)).next);
  } catch (error) {
    Object.assign(dropNews, { textContent: error.message, className: "wrong" });
  }
}

const named = (files) => [...files].map((file) => [file, file.name]);
document.getElementById("choose").onclick = () => document.getElementById("chosen").click();
document.getElementById("chosen").onchange = ({ target }) => upload(named(target.files));
addEventListener("dragover", (drag) => drag.preventDefault());
addEventListener("drop", (drop) => {
  drop.preventDefault();
  const entries = [...drop.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  upload(entries.length ? Promise.all(entries.map(filesIn)).then((lists) => lists.flat()) : named(drop.dataTransfer.files));
});

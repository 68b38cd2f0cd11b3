// node run.mjs ROOT SCRIPT [FILE]: runs a script on real ulab, with ROOT/firmware_py importable.
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [root, script, file] = process.argv.slice(2);
const url = createRequire(import.meta.url).resolve(
  "@micropython/micropython-webassembly-pyscript/micropython-ulab.wasm",
);
const python = await loadMicroPython({ url });

for (const name of readdirSync(join(root, "firmware_py"), { recursive: true })) {
  if (name.endsWith(".py") && !name.startsWith("ulab_stubs")) {
    python.FS.mkdirTree(dirname(`/firmware_py/${name}`));
    python.FS.writeFile(`/firmware_py/${name}`, readFileSync(join(root, "firmware_py", name)));
  }
}
if (file) python.FS.writeFile("/input", readFileSync(file));
python.runPython("import sys; sys.argv.extend(['script', '/input'])");
try {
  python.runPython(readFileSync(script, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

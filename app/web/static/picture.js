// Saves a map as a PNG file, which more programs take than SVG.

import { accepted, send } from "./api.js";

const SHARPNESS = 2;

export async function savePicture(address) {
  const svg = await (await accepted(await send("GET", address))).text();
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [SHARPNESS * image.width, SHARPNESS * image.height];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  const link = document.createElement("a");
  [link.href, link.download] = [canvas.toDataURL("image/png"), "map.png"];
  link.click();
}

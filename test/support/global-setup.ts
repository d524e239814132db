import { updateImage } from "../../scripts/image.js";

export function setup() {
  updateImage();
}

// @ts-check
import { installKeys } from "./keys.js";
import { installMap } from "./map.js";
import { installMarks } from "./marks.js";
import { installNavigation } from "./navigation.js";
import { installPlaces } from "./places.js";
import { installReview } from "./review.js";
import { installSpans } from "./spans.js";
import { installZoom } from "./zoom.js";

installNavigation();
installPlaces();
installMarks();
installReview();
installSpans();
installZoom();
installMap();
installKeys(); // last, so that the arrows move on the map or among the neighbours first

document.querySelector(".reader [data-reveal]")?.scrollIntoView({ block: "nearest" });
dispatchEvent(new Event("shown"));

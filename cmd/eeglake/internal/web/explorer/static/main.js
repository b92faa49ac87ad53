// @ts-check
import { installKeys } from "./keys.js";
import { installMap } from "./map.js";
import { installNavigation } from "./navigation.js";

installNavigation();
installMap(); // before the keys, so that the arrows move on the map while it has the focus
installKeys();

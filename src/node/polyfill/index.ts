import "../../../polyfill/install.js";

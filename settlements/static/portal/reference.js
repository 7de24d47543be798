"use strict";

SwaggerUIBundle({
  dom_id: "#reference",
  url: document.getElementById("reference").dataset.schema,
  defaultModelsExpandDepth: -1,
  validatorUrl: null,
});

"""One module for each public function, named after it, and the results that they return."""

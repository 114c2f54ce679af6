PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PORT ?= 8000
PYTEST := $(BIN)/python -m pytest -n logical

.PHONY: book serve test test-all lab pdf assignments check solutions grade mark choose refresh lint bench pins clean

book: assignments
	BOOK_PYODIDE="$(PYODIDE)" $(BIN)/jupyter-book build --quiet --warningiserror .

serve: $(READY)
	@test -f _build/html/lite/index.html || $(MAKE) book
	@echo "The book is at http://127.0.0.1:$(PORT)/ until you press Ctrl-C"
	@$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

# A notebook's cells must stay on one worker, and the notebooks go first, as they take longest.
test: $(READY)
	$(PYTEST) --dist loadscope --no-loadscope-reorder --nbval --nbval-current-env -m "not slow"

test-all: test
	$(PYTEST) --dist worksteal -m slow

lab: $(READY)
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab chapters

pdf: book
	$(BIN)/python -m booktools.pdf

assignments: $(READY)
	$(BIN)/python -m coursework assignments

check: $(READY)
	$(BIN)/python -m coursework check $(ASSIGNMENT) $(if $(TIMEOUT),--timeout "$(TIMEOUT)") \
		$(if $(MEMORY),--memory "$(MEMORY)")

solutions: $(READY)
	$(if $(ASSIGNMENT),,$(error Name it: make solutions ASSIGNMENT=hw1))
	$(BIN)/python -m coursework solutions $(ASSIGNMENT)

# So that the report's advice names make's commands.
grade choose: export COURSEWORK_FROM_MAKE = 1

grade: $(READY)
	$(if $(SUBMISSIONS),,$(error Name the folder: make grade SUBMISSIONS=folder))
	$(BIN)/python -m coursework grade "$(SUBMISSIONS)" $(if $(GRADES),--output "$(GRADES)") \
		$(if $(ROSTER),--roster "$(ROSTER)") $(if $(TIMEOUT),--timeout "$(TIMEOUT)") \
		$(if $(MEMORY),--memory "$(MEMORY)") $(if $(JOBS),--jobs "$(JOBS)") $(if $(BOX),--box "$(BOX)")

mark: $(READY)
	$(BIN)/python -m coursework mark $(if $(GRADES),--output "$(GRADES)")

choose: $(READY)
	$(if $(and $(STUDENT),$(ASSIGNMENT)),,$(error Name both: make choose STUDENT=name ASSIGNMENT=hw1))
	$(BIN)/python -m coursework choose "$(STUDENT)" "$(ASSIGNMENT)" \
		$(if $(filter command,$(origin VERSION)),"$(VERSION)") $(if $(GRADES),--output "$(GRADES)")

refresh: $(READY)
	$(BIN)/python -m booktools.refresh $(CHAPTERS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: assignments
	$(BIN)/python -m benchmarks $(CASES)

pins: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --group book --group dev --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make pins" -o requirements.txt

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) booktools/python_version.py
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt -e .
	touch $@

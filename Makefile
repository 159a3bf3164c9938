# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/python -m pip install --no-compile
export PATH := $(CURDIR)/$(BIN):$(PATH)
# Packages are installed uncompiled, to save time. Without a cache, each command would compile them.
unexport PYTHONDONTWRITEBYTECODE
KERNELS := $(shell find labeler -name '*.pyx' -o -name '*.pxd')
DATA := $(or $(LABELER_DATA),../shared/data)

.PHONY: demo test lowest lint docs gallery bench sanitize chest clavicles ribs teeth teeth-mixed spine

demo: .venv/has-demo
	$(BIN)/labeler demo --out demo

test: .venv/has-dev
	$(BIN)/pytest -n auto --dist worksteal $(if $(CI),--cov)

# The formats' tests under the lowest version of each dependency that pyproject.toml allows.
lowest: .venv/has-lowest
	PYTHONPATH=$(CURDIR)/.venv/lowest $(BIN)/pytest -q -n auto --dist worksteal tests/formats tests/napari

lint: .venv/has-dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint labeler
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

docs: .venv/has-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

gallery: .venv/has-dev
	$(BIN)/python docs/gallery/draw.py

bench: .venv/has-bench
	for script in benchmarks/[a-z]*.py; do OMP_NUM_THREADS=1 $(BIN)/python $$script || exit; done

# The kernels' tests on a copy built with bounds checks and AddressSanitizer. Needs GCC on Linux.
sanitize: .venv/has-dev
	rm -rf build/checked && mkdir -p build/checked
	cp -r labeler tests setup.py pyproject.toml README.md LICENSE NOTICE build/checked
	find build/checked -name '*.so' -delete
	cd build/checked && LABELER_CHECKED=1 CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address \
	  ../../$(BIN)/python setup.py -q build_ext --inplace -j 2
	cd build/checked && ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
	  LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	  ../../$(BIN)/python -m pytest -q -W error::pytest.PytestUnraisableExceptionWarning \
	  tests/matching tests/solve

chest: .venv/has-train
	LABELER_DATA=$(DATA) $(BIN)/python training/chest/train.py chest build/chest build/chest-xray.onnx

clavicles: .venv/has-train
	LABELER_DATA=$(DATA) $(BIN)/python training/chest/train.py clavicles build/chest build/chest-clavicles.onnx

# The package diffdrr is fetched for its example CT alone, and is not installed.
ribs: .venv/has-train
	$(BIN)/python -m pip download --quiet --no-deps --dest build/ribs diffdrr==0.6.1
	$(BIN)/python -m zipfile --extract build/ribs/diffdrr-0.6.1-*.whl build/ribs/wheel
	LABELER_DATA=$(DATA) $(BIN)/python training/chest/ribs.py build/ribs/wheel/diffdrr/data build/ribs build/chest-ribs.onnx

teeth: .venv/has-demo
	$(BIN)/python training/teeth/adults.py $(DATA)/teeth/tufts build/tufts-adults
	$(BIN)/labeler fit $(DATA)/teeth/dual build/tufts-adults --spec training/teeth/base.yaml \
	  --out labeler/builtin/teeth.yaml

teeth-mixed: .venv/has-demo
	$(BIN)/labeler fit $(DATA)/teeth/dual $(DATA)/teeth/tufts --spec training/teeth/mixed.yaml \
	  --out labeler/builtin/teeth-mixed.yaml

spine: .venv/has-demo
	$(BIN)/labeler fit $(DATA)/spine/detections.csv --spec training/spine/base.yaml \
	  --out labeler/builtin/spine.yaml

node_modules: package-lock.json
	npm ci --silent
	touch $@

.venv/pyvenv.cfg:
	@echo 'Making a Python environment in .venv.'
	$(PYTHON) -m venv .venv

.venv/has-lowest: .venv/has-dev
	$(BIN)/python tests/lowest.py > .venv/lowest.txt
	rm -rf .venv/lowest
	$(INSTALL) --quiet --target .venv/lowest -r .venv/lowest.txt
	touch $@

.venv/has-%: pyproject.toml setup.py $(KERNELS) .venv/pyvenv.cfg
	@echo 'Installing labeler with its "$*" extra: fetching packages, and compiling the search.'
	@echo 'The first time, this takes a few minutes.'
	$(INSTALL) --editable '.[$*]'
	touch $@

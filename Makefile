PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find degcore pysrc -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
PYTEST := -m pytest -q -n 2
SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

.PHONY: demo test lint test-checked test-sanitized test-install test-lowest bench clean

demo: .venv/.built
	$(BIN)/degcore life examples/resistors.csv --threshold 5 --accelerate "Oven (C)=arrhenius" --at "Oven (C)=60"

test: .venv/.dev .venv/.built
	$(BIN)/python $(PYTEST)

lint: .venv/.dev .venv/.built
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS)) tests/capi/client/*.pyx
	PYTHONPATH=pysrc $(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/python -P -m mypy.stubtest --mypy-config-file pyproject.toml \
		--allowlist .ci/stubtest-allowlist.txt degcore._kernels degcore.capi

# Build a wheel from the sdist with the variables $(2), and install it alone into build/$(1)/site.
define variant
	rm -rf build/$(1) && mkdir -p build
	$(2) $(BIN)/python -m build --no-isolation --outdir build/$(1) > build/$(1).log 2>&1 || (tail -50 build/$(1).log; false)
	$(BIN)/python -m pip install -q --no-deps --no-index --target build/$(1)/site build/$(1)/*.whl
endef

# One run covers the wheel, the index checks and the other FFT library.
test-checked: .venv/.dev
	$(call variant,checked,DEGCORE_BOUNDSCHECK=1 DEGCORE_CFLAGS=-O1)
	DEGCORE_FFT=scipy PYTHONPATH=$(CURDIR)/build/checked/site $(BIN)/python $(PYTEST)

# Python's own flags include -fwrapv, which would hide signed overflow. The interpreter leaks by design.
test-sanitized: .venv/.dev
	$(call variant,sanitized,DEGCORE_CFLAGS='-O1 -g -fno-wrapv $(SANITIZERS)' LDFLAGS='$(SANITIZERS)')
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc PYTHONPATH=$(CURDIR)/build/sanitized/site \
		$(BIN)/python $(PYTEST) --capture=sys -k 'not chromium'

test-install:
	PYTHON=$(PYTHON) .ci/install

# With AVX-512, the last bit of NumPy 1.26's exp and log depends on where an array lies. Tests compare bits.
test-lowest: export NPY_DISABLE_CPU_FEATURES := AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/pip install -q -c .ci/lowest.txt '.[all]' pytest pytest-xdist openpyxl Cython
	build/lowest/bin/python $(PYTEST)

bench: .venv/.bench .venv/.built
	$(BIN)/python -m bench.compare

clean:
	rm -rf .venv build dist pysrc/*.egg-info
	find pysrc -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q pysrc
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@ .venv/.built

# `make fpga`: the example design as a bitstream, and the speed of each bundled 8-client arbiter.

FPGA := build/fpga
FPGA_TOOL := $(PY) rtl/examples/fpga.py
FPGA_DEMO := rtl/wishbone_arbiter4.v \
	$(addprefix rtl/examples/,ram_demo.v ram_tester.v shared_ram.v wishbone_ram.v)
FPGA_ARBITERS := $(sort $(patsubst gr1hw/library/%.gr1,%8,$(wildcard gr1hw/library/*arbiter.gr1) gr1hw/library/handshake.gr1))
FPGA_ROUTED := $(FPGA)/ram_demo.asc $(FPGA_ARBITERS:%=$(FPGA)/%_timed.asc)
FPGA_SYNTH = @yosys -q -p 'synth_ice40 -top $(basename $(@F)) -json $@' $(filter %.v,$^)

.PHONY: fpga fpga-tools
.SECONDARY: $(foreach end,.v _timed.v _timed.json,$(FPGA_ARBITERS:%=$(FPGA)/%$(end)))
.DELETE_ON_ERROR:

fpga: $(READY) $(FPGA)/ram_demo.bin $(FPGA_ROUTED) ## build the example for an iCE40 HX8K; print LUTs, flip-flops and Fmax
	@$(FPGA_TOOL) report $(basename $(FPGA_ROUTED))
	@echo "bitstream: $(FPGA)/ram_demo.bin"

fpga-tools:
	@$(NEED) yosys nextpnr-ice40 icepack
	@mkdir -p $(FPGA)

$(FPGA)/ram_demo.json: $(FPGA_DEMO) | fpga-tools
	$(FPGA_SYNTH)

$(FPGA)/ram_demo.asc: rtl/examples/ram_demo.pcf

$(FPGA)/%8.v: gr1hw/library/%.gr1 $(wildcard gr1hw/*/*.py) $(READY)
	@$(BIN)/gr1hw synth $*8 -o $@ > /dev/null

$(FPGA)/%_timed.v: $(FPGA)/%.v rtl/examples/fpga.py
	@$(FPGA_TOOL) wrap $* > $@

$(FPGA)/%_timed.json: $(FPGA)/%_timed.v $(FPGA)/%.v | fpga-tools
	$(FPGA_SYNTH)

$(FPGA)/%.asc: $(FPGA)/%.json
	@echo "placing and routing $*"
	@nextpnr-ice40 --hx8k --package ct256 --freq 100 --timing-allow-fail --seed 1 --json $< \
		$(addprefix --pcf ,$(filter %.pcf,$^)) --asc $@ --report $(FPGA)/$*.timing.json \
		> $(FPGA)/$*.log 2>&1 || { cat $(FPGA)/$*.log; exit 1; }

$(FPGA)/%.bin: $(FPGA)/%.asc
	@icepack $< $@

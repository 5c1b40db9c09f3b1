package trace

import (
	"debug/elf"
	byteorder "encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

var le = byteorder.LittleEndian

// A binary is a library or an executable.
type binary struct {
	*elf.File
	symbols map[string]elf.Symbol
}

func hiddenSymbol(name string) error {
	return fmt.Errorf("the symbol %s is hidden or stripped", name)
}

func openBinary(file io.ReaderAt) (*binary, error) {
	f, err := elf.NewFile(file)
	if err != nil {
		return nil, err
	}
	if f.Class != elf.ELFCLASS64 || f.Data != elf.ELFDATA2LSB {
		return nil, errors.New("it is no little-endian 64-bit program")
	}
	b := &binary{File: f, symbols: map[string]elf.Symbol{}}
	for _, table := range []func() ([]elf.Symbol, error){f.DynamicSymbols, f.Symbols} {
		symbols, _ := table() // either may be absent
		for _, s := range symbols {
			// A name with a dot is a part or a copy of a function that the compiler has made.
			if s.Section != elf.SHN_UNDEF && !strings.Contains(s.Name, ".") {
				b.symbols[s.Name] = s
			}
		}
	}
	return b, nil
}

func (b *binary) has(name string) bool {
	_, found := b.symbols[name]
	return found
}

// function returns the only function whose name begins with a prefix, or nil. The rest of a
// C++ name spells the parameters, which differ between versions.
func (b *binary) function(prefix string) (found *elf.Symbol) {
	for name, s := range b.symbols {
		if !strings.HasPrefix(name, prefix) || elf.ST_TYPE(s.Info) != elf.STT_FUNC {
			continue
		}
		if found != nil {
			return nil
		}
		found = &s
	}
	return found
}

func (b *binary) segmentOf(address uint64) *elf.Prog {
	for _, p := range b.Progs {
		if p.Type == elf.PT_LOAD && address >= p.Vaddr && address-p.Vaddr < p.Filesz {
			return p
		}
	}
	return nil
}

// landingPad is the ENDBR64 that starts each function of a hardened build. The kernel does not emulate it, so a probe
// there takes a second trap. It changes no register, and the probe goes behind it.
const landingPad = "\xf3\x0f\x1e\xfa"

// offsetOf returns where in the file to probe the function at an address, or 0 if no code is there.
func (b *binary) offsetOf(address uint64) uint64 {
	p := b.segmentOf(address)
	if p == nil || p.Flags&elf.PF_X == 0 {
		return 0
	}
	if b.Machine == elf.EM_X86_64 && string(b.bytesAt(address, len(landingPad))) == landingPad {
		address += uint64(len(landingPad))
	}
	return address - p.Vaddr + p.Off
}

func (b *binary) bytesAt(address uint64, n int) []byte {
	data := make([]byte, n)
	if p := b.segmentOf(address); p != nil {
		_, _ = p.ReadAt(data, int64(address-p.Vaddr)) // zeros are no address
	}
	return data
}

// searchedBytes is how much of a function is searched for the address of a table.
const searchedBytes = 4096

// tableUsedBy returns the file offsets in the only table of n functions whose address a function takes, or nil.
func (b *binary) tableUsedBy(function elf.Symbol, n int) (found []uint64) {
	code := b.bytesAt(function.Value, int(min(function.Size, searchedBytes)))
	addresses := addressesOnAMD64(code, function.Value)
	if b.Machine == elf.EM_AARCH64 {
		addresses = addressesOnARM64(code, function.Value)
	}
	relocated := b.relocations()
	for address := range addresses {
		table := b.functionsAt(address, n, relocated)
		if table != nil && found != nil {
			return nil
		}
		if table != nil {
			found = table
		}
	}
	return found
}

func (b *binary) functionsAt(address uint64, n int, relocated map[uint64]uint64) (offsets []uint64) {
	for at := address; len(offsets) < n; at += 8 {
		target, ok := relocated[at]
		if !ok {
			target = le.Uint64(b.bytesAt(at, 8)) // packed relocations keep it in place
		}
		offset := b.offsetOf(target)
		if offset == 0 {
			return nil
		}
		offsets = append(offsets, offset)
	}
	return offsets
}

// relocations returns the pointers that the loader makes by adding the load address.
func (b *binary) relocations() map[uint64]uint64 {
	const entryBytes = 24
	relative := uint64(elf.R_X86_64_RELATIVE)
	if b.Machine == elf.EM_AARCH64 {
		relative = uint64(elf.R_AARCH64_RELATIVE)
	}
	pointers := map[uint64]uint64{}
	if section := b.Section(".rela.dyn"); section != nil {
		data, _ := section.Data() // with none, no table is found
		for ; len(data) >= entryBytes; data = data[entryBytes:] {
			if le.Uint64(data[8:]) == relative {
				pointers[le.Uint64(data)] = le.Uint64(data[16:])
			}
		}
	}
	return pointers
}

// addressesOnAMD64 returns what each `lea offset(%rip)` points at.
func addressesOnAMD64(code []byte, start uint64) map[uint64]bool {
	const length = 7
	addresses := map[uint64]bool{}
	for i := 0; i+length <= len(code); i++ {
		if code[i]&0xfb == 0x48 && code[i+1] == 0x8d && code[i+2]&0xc7 == 0x05 {
			addresses[start+uint64(i+length)+uint64(int32(le.Uint32(code[i+3:])))] = true
		}
	}
	return addresses
}

// addressesOnARM64 returns the results of each `add` to a page that an `adrp` has loaded.
func addressesOnARM64(code []byte, start uint64) map[uint64]bool {
	addresses := map[uint64]bool{}
	pages := map[uint32]uint64{}
	for i := 0; i+4 <= len(code); i += 4 {
		word := le.Uint32(code[i:])
		target := word & 31
		page, isPage := pages[word>>5&31]
		switch {
		case word&0x9f000000 == 0x90000000:
			distance := int64(word>>5&0x7ffff<<2|word>>29&3) << 43 >> 31
			pages[target] = (start+uint64(i))&^0xfff + uint64(distance)
		case word&0xffc00000 == 0x91000000 && isPage:
			addresses[page+uint64(word>>10&0xfff)] = true
			delete(pages, target)
		}
	}
	return addresses
}

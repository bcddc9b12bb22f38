"""PLCopen TC6 XML, as OpenPLC Editor, Beremiz and CODESYS write it."""

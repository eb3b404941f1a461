"""Yu, Liu, Zheng and Yang 2026: conditional inverse reproduction learning."""

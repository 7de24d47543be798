"""Rerunning a decided year on other assumptions. Nothing is recorded or posted."""
